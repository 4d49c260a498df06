"""Random streams named by the study's seed and by words, so that cores, shards and job order change no number."""

import hashlib
import json

import numpy as np


def stream(seed: int, *names: str | int) -> np.random.Generator:
    """The stream that belongs to this seed and these names, independent of every other."""
    digest = hashlib.sha256(json.dumps([seed, *names]).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest, "little"))
