"""The formulas of Bunchak, Rakwongwan and Sutthimat for the Schwartz model, by name."""
