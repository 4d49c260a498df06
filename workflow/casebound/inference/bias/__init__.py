"""Bias analysis: misclassification, selection and confounding, around any method that honours sampling weights."""
