ctypedef enum Status:
    RUNNING
    COMPLETE
    MAX_FEATURES
    MAX_STEPS
    MAX_COEF
    SATURATED
    INACCURATE


cdef inline str status_name(Status status):
    return {COMPLETE: "complete", MAX_FEATURES: "max_features", MAX_STEPS: "max_steps",
            SATURATED: "saturated", INACCURATE: "inaccurate"}[status]
