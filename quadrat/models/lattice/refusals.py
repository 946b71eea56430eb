"""What a lattice model may not do, in the words of every engine."""

from quadrat.errors import QuadratError


def no_room(name: str, coordinate: tuple[int, ...] | None) -> QuadratError:
    if coordinate is None:
        return QuadratError(
            f"A new {name} needs a site, and was given None. Check first that there is one."
        )
    return QuadratError(
        f"A new {name} cannot go at {coordinate}: the site is taken or blocked. "
        "Use an open site whose `is_full` is false."
    )


def taken(name: str, coordinate: tuple[int, ...]) -> QuadratError:
    return QuadratError(
        f"{name} cannot move to {coordinate}: the site is taken. "
        "Check `is_full` first, or use `swap_with`."
    )


def nowhere(name: str) -> QuadratError:
    return QuadratError(
        f"This {name} has been removed, or is on no site. Return once it has been removed."
    )


def unlisted(name: str) -> QuadratError:
    return QuadratError(f"{name} is not one of the model's agents. Add it to `agents`.")


def changed_state(name: str) -> QuadratError:
    return QuadratError(
        f"The state of a {name} was assigned, and a state belongs to a class. Replace the agent: "
        'self.model.set_state(self.cell, "...").'
    )


def unplaced(name: str) -> QuadratError:
    return QuadratError(
        f"{name}.__init__ must call super().__init__(model, cell), once. Add that first."
    )


def needs_arguments(name: str) -> QuadratError:
    return QuadratError(
        f"{name} is made as {name}(model, cell) at the start and by set_state. Begin its __init__ "
        "with those two, and give the other arguments defaults."
    )


def not_a_number(name: str) -> QuadratError:
    return QuadratError(
        f"{name} is not a number, so it has no mean to record. Keep a truth value beside it, as in "
        "self.sick = True, whose mean is the share who are; or make each value a state."
    )


def clash_in_steps() -> QuadratError:
    return QuadratError(
        "In steps all sites change at once, so rules with a partner or a swap could clash. Give "
        "every rule a `rate`, or write the model as agents with @qd.every."
    )


def needs_another_kernel() -> QuadratError:
    return QuadratError("That change needs another kernel. Start the run afresh.")
