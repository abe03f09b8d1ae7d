from xlpricer.core.batches import flatten
from xlpricer.models.sampling import Sampling


def as_vectors(model, maturity, periods, start=0.0, **words):
    """A model and a sampling of one element each, in the form that a model's methods take."""
    vectors = flatten([*model.numbers, maturity, periods, start])[1]
    return model.with_numbers(vectors[:-3]), Sampling(*vectors[-3:], **words)


def law_of(model, maturity, periods, start=0.0, **words):
    return model.single_law(Sampling(float(maturity), float(periods), float(start), **words))
