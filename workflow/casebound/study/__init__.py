"""The study file: schema, defaults and messages. Nothing here imports NumPy or pandas."""
