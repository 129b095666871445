"""What a reader must know before trusting a Cox fit, in plain words."""

from collections.abc import Iterator

import numpy as np

from survcore.models.cox.frailty import LARGEST_THETA
from survcore.models.cox.problem import Problem
from survcore.models.cox.solution import Solution
from survcore.models.terms import Spline
from survcore.text import counted, listing, quoted

_EVENTS_PER_COEFFICIENT = 10
_FEW_CLUSTERS = 30


def cautions_for(solution: Solution) -> tuple[str, ...]:
    problem = solution.problem
    return (*problem.data.notes, *_dropped(problem), *_estimates(solution), *_dependence(solution))


def _dropped(problem: Problem) -> Iterator[str]:
    names = np.array(problem.full.names, dtype=object)
    for name, alias in zip(names[~problem.kept], problem.aliases.T, strict=True):
        if alias.any():
            twins = listing(map(quoted, names[problem.kept][alias != 0]))
            yield f"{quoted(name)} was dropped: it is collinear with {twins}, so it adds nothing."
        else:
            among = "within each stratum" if problem.strata.columns else "among those at risk at each event"
            yield f"{quoted(name)} was dropped: it is constant {among}, so it has no effect to estimate."
    for term in problem.full.terms:
        size = problem.full.of_term(term).sum()
        if len(term) == 1 and isinstance(term[0], Spline) and size < term[0].df:
            yield (
                f"The spline of {quoted(term[0].column)} has {size} degrees of freedom instead of "
                f"{term[0].df}, because many rows share a value."
            )


def _estimates(solution: Solution) -> Iterator[str]:
    problem = solution.problem
    if not solution.converged:
        yield "The fit did not converge, so none of its numbers can be trusted. Remove terms or merge levels."
    if solution.unbounded.any():
        names = listing(quoted(name) for name in np.array(problem.design.names)[solution.unbounded])
        yield (
            f"The hazard ratio of {names} has no finite estimate: a group has no events, or all its events "
            "come before or after those of the others. There are no limits or Wald p-values for it; use the "
            "likelihood-ratio test, or merge levels."
        )
    size, events = len(solution.coefficients), problem.data.n_events
    if events < _EVENTS_PER_COEFFICIENT * size:
        yield (
            f"There {'is' if events == 1 else 'are'} only {counted(events, 'event')} for "
            f"{counted(size, 'coefficient')}. With fewer than {_EVENTS_PER_COEFFICIENT} events for each, "
            "estimates and limits can be unreliable."
        )


def _dependence(solution: Solution) -> Iterator[str]:
    model, data = solution.problem.model, solution.problem.data
    if solution.clusters is not None and len(solution.clusters) < _FEW_CLUSTERS:
        yield (
            f"{quoted(model.cluster)} has only {len(solution.clusters)} clusters. With fewer than about "
            f"{_FEW_CLUSTERS}, robust errors tend to be too small."
        )
    if solution.shared is not None and solution.frailty_point is None:
        yield (
            f"The frailty variance is estimated as 0: the groups in {quoted(model.frailty)} differ no more "
            "than chance would make them, and the coefficients are those of the plain model."
        )
    if solution.frailty_point is not None and solution.frailty_point.theta >= LARGEST_THETA:
        yield (
            f"The frailty variance has no finite estimate; the search stopped near {LARGEST_THETA:.0f}. "
            "Use robust errors instead."
        )
    if model.cluster is not None or model.frailty is not None:
        return
    if data.is_replicated and data.replicate not in model.columns:
        yield (
            f"The data come in groups ({quoted(data.replicate)}), but the model treats all individuals as "
            "independent, so its limits may be too narrow. Add a frailty or robust errors."
        )
    elif data.subject is not None and np.bincount(data.subject, data.event).max() > 1:
        yield "Several events of one individual are not independent. Add a frailty or robust errors."
