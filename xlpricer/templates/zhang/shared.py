"""The formulas that Zhang's tables and figures share."""


def model(
    kappa: str = "kappa", theta: str = "theta", sigma: str = "sigma", rho: str = "rho"
) -> str:
    return f"XLP_SCHOBEL_ZHU(initial_vol,{kappa},{theta},{sigma},{rho},rate)"


def strike(model: str, periods: str = "[periods]") -> str:
    return f'XLP_VARIANCE_SWAP({model},maturity,{periods},"simple")'


def euler_simulation(model: str, periods: str = "[periods]") -> str:
    """The strike and its standard error."""
    return (
        f'XLP_MONTE_CARLO("variance_swap",{model},maturity,{periods},"","call","simple",'
        'paths,seed,"exact","","euler")'
    )
