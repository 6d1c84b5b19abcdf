"""The paper's ten predictors, by name."""

from eegvault.codecs.predictive.predictors.adaptive import Lms
from eegvault.codecs.predictive.predictors.base import Derivative, Predictor, Zero
from eegvault.codecs.predictive.predictors.dct import Dct
from eegvault.codecs.predictive.predictors.linear import Filter, Lpc
from eegvault.codecs.predictive.predictors.markov import Markov
from eegvault.codecs.predictive.predictors.neural import Neural
from eegvault.codecs.predictive.predictors.vq import Vq

BY_NAME: dict[str, type[Predictor]] = {
    "none": Zero,
    "derivative": Derivative,
    "markov": Markov,
    "filter": Filter,
    "lpc": Lpc,
    "lms": Lms,
    "sign_lms": Lms,
    "neural": Neural,
    "dct": Dct,
    "vq": Vq,
}
