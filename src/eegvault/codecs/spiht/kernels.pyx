"""The loops of the `spiht` codec, in one module to keep the build short."""

import numpy as np

from eegvault.errors import DamageError

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from eegvault.codecs.entropy.bits cimport *

include "lifting.pxi"
include "partition.pxi"
