# Small counters that watch a run: for trouble that recurs, and for stiffness that comes or goes.

ctypedef struct Watch:
    int count
    double since


cdef inline bint too_often(Watch* watch, double t, int count, double duration) noexcept nogil:
    # Counts one more occurrence, and says whether `count` of them fell within `duration`.
    if watch.count == 0:
        watch.since = t
    watch.count += 1
    if watch.count < count:
        return False
    watch.count = 0
    return t - watch.since <= duration


# Stiffness is h times the fastest rate. DOP853 is stable up to about 6, but loses its order sooner.
cdef enum:
    TURNS_STIFF = 2
    TURNS_EXPLICIT = 4      # times the cost: below this, stable explicit steps would be cheaper
    BRIEF_STAY = 48         # steps; to have turned stiff for no longer was a mistake

ctypedef struct MethodChoice:
    bint automatic
    bint stiff
    int age                 # steps since the last change
    int votes               # for a change
    int patience            # votes needed to turn stiff; it grows when that proves a mistake
    double cost             # of a Rosenbrock step, in explicit steps


cdef inline bint is_due(MethodChoice* choice) noexcept nogil:
    choice.age += 1
    return choice.automatic and (choice.age % 8 == 0 or (choice.votes > 0 and not choice.stiff))


cdef inline bint changes_method(MethodChoice* choice, double stiffness) noexcept nogil:
    if choice.stiff:
        choice.votes = choice.votes + 1 if stiffness < TURNS_EXPLICIT * choice.cost else 0
        if choice.votes < 2:
            return False
        choice.patience = min(4 * choice.patience, 1024) if choice.age <= BRIEF_STAY else 4
    else:
        choice.votes = choice.votes + 1 if stiffness > TURNS_STIFF else max(choice.votes - 1, 0)
        if choice.votes < choice.patience:
            return False
    choice.stiff, choice.age, choice.votes = not choice.stiff, 0, 0
    return True
