"""From a formula as it is saved to one that the engine calculates as Excel would."""
