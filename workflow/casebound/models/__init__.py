"""Logit, conditional logit and resampling: arrays in, arrays out."""
