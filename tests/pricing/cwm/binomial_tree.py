"""The option to default on a binomial tree, which shares no code with the grid."""

import math

import numpy as np

from tests.support.cwm_reference import promised_value


def default_by_tree(request, workout_share, steps=2500):
    """Per 100 of principal. The promised payments are rolled back on the tree too."""
    loan, (rate, service_flow, volatility) = request.loan, request.market.model_dump().values()
    loan_to_value, step = loan.principal / loan.home_value, loan.term_months / 12 / steps
    scale = loan_to_value / promised_value(request, 1, workout_share)
    move = volatility * math.sqrt(step)
    growth = (rate - service_flow) * step - math.log(math.cosh(move))  # For even odds.
    discount = math.exp(-rate * step)
    survival = math.exp(-request.prepayment.at(rate) * step)
    penalty = loan.prepayment_penalty

    def expected(values):
        return discount / 2 * (values[1:] + values[:-1])

    def half_payment(index):
        return step / 2 * (1 - workout_share * np.maximum(1 - index, 0))

    index = np.exp(growth * steps + move * np.arange(-steps, steps + 1, 2))
    paid, option = half_payment(index), np.zeros(steps + 1)
    promised = until_prepaid = option
    for _ in range(steps):
        index, paid_later = index[:-1] * math.exp(move - growth), paid
        paid = half_payment(index)
        promised = paid + expected(promised + paid_later)
        until_prepaid = paid + survival * expected(until_prepaid + paid_later)
        payoff = scale * ((1 + penalty) * promised - penalty * until_prepaid) - index
        option = np.maximum(expected(option), payoff)
    return 100 * option[0] / loan_to_value
