from libc.stdint cimport uint64_t

from varsel._core.posterior.members cimport Members
from varsel._core.posterior.survey cimport Survey
from varsel._core.support.memory cimport Arena

ctypedef struct Proposal:
    int dropped, added  # variables, or -1
    double log_ratio  # the chance of proposing the way back, over its own


cdef class Proposals(Arena):
    cdef int n_free
    cdef int n_per_step
    cdef double cost  # of a draw, in products
    cdef double weight  # of all surveys
    cdef double kinds[4]  # the running sums of the rates of additions, deletions, swaps and changes of slab

    # By variable.
    cdef double* chances  # of being in, summed over the surveys
    cdef double* add_rates
    cdef double* add_sums
    cdef double* drop_rates

    # A clique is a member with its rivals.
    cdef int n_cliques
    cdef int* starts
    cdef double* clique_sums
    cdef int* variables
    cdef double* shares  # running sums within a clique

    cdef int learn(self, Survey survey, double weight, const double* frequencies) except -1 nogil
    cdef bint draw(self, Members members, const int* is_member, Proposal* out, uint64_t* state) noexcept nogil
    cdef int _add_clique(self, Survey survey, int member, double weight) except -1 nogil
    cdef bint _draw_swap(self, const int* is_member, Proposal* out, uint64_t* state) noexcept nogil
