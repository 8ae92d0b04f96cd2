"""Matrix and tensor decompositions."""

from sharpwave.algorithms.tensors.cobe import cobe
from sharpwave.algorithms.tensors.cp_wopt import cp_wopt
from sharpwave.algorithms.tensors.ksvd import ksvd, omp
from sharpwave.algorithms.tensors.npls import npls, vip
from sharpwave.algorithms.tensors.scobe import scobe
from sharpwave.algorithms.tensors.smlrat import estimate_ranks, smlrat

__all__ = ["cobe", "cp_wopt", "estimate_ranks", "ksvd", "npls", "omp", "scobe", "smlrat", "vip"]
