"""Numbers only: how the inputs look and how well the methods do.

Values count an event of weight 2 as the event twice. Uncertainties and p-values count effective events,
(sum w)^2 / sum w^2, so that no normalisation of the weights can change them.
"""
