"""Finding a parametric model's maximum, and saying where there is none."""

from dataclasses import dataclass

import numpy as np

from survcore.arrays import Bools, Floats
from survcore.data.records import SurvivalData
from survcore.errors import SurvError
from survcore.models.linear import Linear, linear
from survcore.models.newton import Maximum, inverse, maximise
from survcore.models.parametric.likelihood import Family, ParametricPoint, Records
from survcore.models.terms import Terms, as_terms, columns_in

# For a unit range, a standard error above this means that the data do not hold the estimate.
_UNINFORMED_SE = 100.0
_LARGEST_SHAPE = 8.0
# Times that agree to this share are ties, on which the fit collapses to a spike.
_SMALLEST_SCALE = 1e-8


@dataclass(frozen=True, eq=False)
class Solved:
    family: Family
    parameters: Floats
    covariance: Floats
    loglik: float
    converged: bool

    def is_unbounded(self, contrasts: Floats) -> Bools:
        unit = contrasts / np.maximum(np.abs(contrasts).max(axis=1, keepdims=True), 1e-300)
        return ((unit @ self.covariance) * unit).sum(axis=1) > _UNINFORMED_SE**2


class Fitter:
    """Fits distributions to one set of rows and terms. The richer ones start from the simpler."""

    def __init__(
        self, data: SurvivalData, terms: Terms, scale_terms: Terms, cure: bool, cure_terms: Terms
    ) -> None:
        listed = {"location": as_terms(terms), "scale": as_terms(scale_terms), "cure": as_terms(cure_terms)}
        self.data = data.complete(columns_in(term for each in listed.values() for term in each))
        if self.data.n_events == 0:
            raise SurvError(
                "No model is possible, because there are no events. Check which values mark the event."
            )
        if not cure and not listed["cure"]:
            del listed["cure"]
        self._records = Records(self.data)
        self.parts: dict[str, Linear] = {
            name: linear(self.data, each) for name, each in {**listed, "shape": ()}.items()
        }
        self._matrices = {name: part.matrix(self.data.covariates) for name, part in self.parts.items()}
        self._solved: dict[str, Solved] = {}

    def solve(self, distribution: str) -> Solved:
        if distribution not in self._solved:
            absent = {"exponential": ("scale", "shape"), "generalized_gamma": ()}.get(
                distribution, ("shape",)
            )
            family = Family(
                distribution, {name: part for name, part in self.parts.items() if name not in absent}
            )
            best = max(
                (self._climb(family, start) for start in self._starts(family)),
                key=lambda top: top.point.loglik,
            )
            information = best.point.information
            # The likelihood is not concave, and can rise for ever as the scale falls or the shape grows.
            peaked = np.linalg.eigvalsh(information).min() > -1e-6 * np.abs(information).max()
            bounded = "shape" not in family.parts or abs(best.estimate[-1]) < _LARGEST_SHAPE
            bounded &= not best.runaway[family.slices.get("scale", slice(0))].any()
            if "scale" in family.parts:
                bounded &= best.estimate[family.slices["scale"]][0] > np.log(_SMALLEST_SCALE)
            solved = Solved(
                family,
                best.estimate,
                inverse(information),
                best.point.loglik,
                best.converged and peaked and bounded,
            )
            self._solved[distribution] = solved
        return self._solved[distribution]

    def _climb(self, family: Family, start: Floats) -> Maximum[ParametricPoint]:
        matrices = {name: self._matrices[name] for name in family.parts}

        def evaluate(parameters: Floats) -> ParametricPoint:
            return ParametricPoint(family, self._records, matrices, parameters)

        return maximise(evaluate, start, np.ones(len(start)))

    def _starts(self, family: Family) -> list[Floats]:
        if family.distribution == "generalized_gamma":
            nested = [(self.solve("weibull"), 1.0), (self.solve("lognormal"), 0.0)]
            solved, shape = max(nested, key=lambda pair: pair[0].loglik)
            return [np.append(solved.parameters, shape)]
        data = self.data
        log_times, counts = np.log(data.time[data.event]), data.count[data.event]
        typical = np.average(log_times, weights=counts)
        exposure = data.count @ (data.time if data.entry is None else data.time - np.maximum(data.entry, 0))
        # From the exponential's own estimate, with a scale wide enough for every record to be possible.
        slow = np.log(exposure / data.n_events)
        guesses = [
            {"location": slow, "scale": np.log(max(1.0, (np.log(data.time.max()) - slow) / 3)), "cure": -2.0}
        ]
        if "cure" in family.parts:
            never = np.clip(data.n_censored / data.n, 0.05, 0.95)
            spread = max(np.sqrt(np.average((log_times - typical) ** 2, weights=counts)), 0.5)
            guesses.append(
                {"location": typical, "scale": np.log(spread), "cure": np.log(never / (1 - never))}
            )
        return [
            np.concatenate(
                [np.append(guess[name], np.zeros(len(part.reach))) for name, part in family.parts.items()]
            )
            for guess in guesses
        ]
