"""Cancel negative weights against nearby events: with a negative cost the SVM's problem has no solution."""

import numpy as np

from tmvalib.arrays import Array
from tmvalib.data.sample import Sample
from tmvalib.kernels import kernel


@kernel
def _cancel(columns: Array, credit: Array, debtors: Array, debts: Array) -> None:
    """Each debtor takes its debt from the nearest events that have `credit` left."""
    distance = np.empty(len(credit))
    for debtor in range(len(debts)):
        for k in range(len(credit)):
            distance[k] = 0.0 if credit[k] > 0 else np.inf
        for variable in range(len(columns)):
            column, value = columns[variable], debtors[debtor, variable]
            for k in range(len(credit)):
                distance[k] += (column[k] - value) * (column[k] - value)
        debt = debts[debtor]
        while debt > 0:
            nearest, least = -1, np.inf
            for k in range(len(credit)):
                if distance[k] < least:
                    nearest, least = k, distance[k]
            if nearest < 0:
                return
            paid = min(debt, credit[nearest])
            debt -= paid
            credit[nearest] -= paid
            distance[nearest] = np.inf


def without_negative_weights(sample: Sample) -> Sample:
    """A sample of positive weights with the same sum in each class and, locally, the same density."""
    points = np.column_stack([sample.x, sample.targets]).astype(np.float64)
    spread = points.std(axis=0)
    points /= np.where(spread > 0, spread, 1)
    weight = np.maximum(sample.weight, 0)
    for class_id in np.unique(sample.class_id):
        own = sample.class_id == class_id
        positive, negative = own & (sample.weight > 0), own & (sample.weight < 0)
        credit = weight[positive]
        _cancel(np.ascontiguousarray(points[positive].T), credit, points[negative], -sample.weight[negative])
        weight[positive] = credit
    return sample.with_weight(weight).take(weight > 0)
