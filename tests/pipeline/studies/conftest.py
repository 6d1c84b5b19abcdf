from functools import partial

import numpy as np
import pytest

from tests.formats import writers


@pytest.fixture
def study():
    """Writes a study of a format: four channels of noise, whose samples take far more room than all else."""

    def study(format="BrainVision", seed=0, frames=2000, folder="", **options):
        samples = np.random.default_rng(seed).integers(-3000, 3000, (4, frames), np.int16)
        files = writers.write(format, samples, options.pop("labels", ["Fp1", "Fp2", "C3", "C4"]), **options)
        return {folder + name: data for name, data in files.items()}

    return study


@pytest.fixture
def reads(monkeypatch):
    """The own name of each source that is opened."""
    from eegvault.pipeline.sources import source

    def open_local(real, file):
        names.append(file.own_name)
        return real(file)

    names = []
    monkeypatch.setattr(source, "_open_local", partial(open_local, source._open_local))
    return names
