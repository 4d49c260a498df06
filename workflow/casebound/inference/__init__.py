"""From a fit to estimates: how people were sampled, what the data cannot tell, and confidence limits."""
