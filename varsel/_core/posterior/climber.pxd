from varsel._core.posterior.members cimport Members
from varsel._core.posterior.state cimport State
from varsel._core.posterior.survey cimport Survey
from varsel._core.posterior.urn cimport Urn
from varsel._core.support.memory cimport Arena


cdef class Climber(Arena):
    cdef readonly State state
    cdef Survey survey
    cdef Members best
    cdef Urn urn
    cdef bint _bends

    cdef int _widen(self) except -1 nogil
    cdef int _leave(self, int member) except -1 nogil
    cdef int _enter(self) except -1 nogil
    cdef double _newton(self, bint picks_slabs) except? -1 nogil
    cdef double _settle(self, double last_gain) except? -1 nogil
    cdef int _add_some(self) except -1 nogil
    cdef int _drop_or_swap(self) except -1 nogil
    cdef int _best_rival(self, int member) except -2 nogil
    cdef double _score(self) except? -1 nogil
