"""The audit trail: manifest, claims, verify, diff and bundle."""
