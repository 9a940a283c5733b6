from varsel._core.blocks.active_design cimport ActiveDesign
from varsel._core.blocks.direction cimport Direction
from varsel._core.losses.loss cimport Loss
from varsel._core.support.memory cimport Arena


cdef class Stepper(Arena):
    cdef Loss loss
    cdef ActiveDesign active
    cdef Direction direction
    cdef double level, ridge_level, allowed  # of the penalty; the violation allowed for each unit
    cdef double floor  # the violation that rounding may cause
    cdef double* coefs  # over the active design
    cdef double* _scores
    cdef double* _before
    cdef double _value, _rounding

    cdef int reserve(self) except -1 nogil
    cdef int evaluate(self) except -1 nogil
    cdef int converge(self) except -1 nogil
    cdef double _review(self) except -1 nogil
    cdef int _newton_step(self, double accuracy) except -1 nogil
    cdef int _gradient_step(self) except -1 nogil
    cdef double _along(self, int member) noexcept nogil
    cdef int _hold_crossers(self, bint all_kinds) noexcept nogil
    cdef int _try(self, double length) except -1 nogil
