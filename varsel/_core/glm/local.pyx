"""The least-squares problem whose loss is the quadratic model of a likelihood at its last fit b.

With the residuals r, the IRLS weights V and the columns X centred with those weights, the model at c is

    |z - sqrt(V) X c|^2 / 2,    for the working response z = sqrt(V) X b + r / sqrt(V).
"""
from libc.math cimport sqrt
from libc.string cimport memset

from varsel._core.designs.dense cimport DenseDesign
from varsel._core.designs.design cimport Design
from varsel._core.designs.sparse cimport SparseDesign
from varsel._core.losses.loss cimport Loss
from varsel._core.support.blas cimport axpy, dot, norm, rescale


cdef Design local_design(Design source, int capacity):
    """An empty one with room for this many columns, which is sparse if the source is."""
    cdef Design local
    if source.is_sparse:
        local = SparseDesign.__new__(SparseDesign)
        (<SparseDesign>local).make_room(source.n_rows, capacity)
    else:
        local = DenseDesign.__new__(DenseDesign)
        local.allocate(source.n_rows, capacity)
        local.y, local.root_weights = local.doubles(source.n_rows), local.doubles(source.n_rows)
    return local


cdef int expand(Design local, Loss loss, const int* columns, int count, const double* coefs,
                double* scaled) except -1 nogil:
    """Make it that of these columns. `scaled` gets their coefficients, which are by column, in its units."""
    cdef Py_ssize_t i, n = local.n_rows
    local.n_columns, local.max_rank = count, loss.design.max_rank
    local.complete, local.block_size, local.flops_without_gram = False, 0, 0
    local.y_norm = norm(n, loss.residuals) / sqrt(loss.mean_irls_weight)
    if local.is_sparse:
        _weigh_sparse(<SparseDesign>local, <SparseDesign>loss.design, loss, columns, count)
    else:
        _weigh_dense(<DenseDesign>local, loss, columns, count)
    for i in range(count):
        scaled[i], local.block_position[i] = coefs[columns[i]] * local.scales[i], -1
        local.block_columns[i] = i
    local.combine(local.block_columns, count, scaled, local.y)
    for i in range(n):
        local.y[i] += loss.residuals[i] / sqrt(loss.irls_weights[i])
    return 0


cdef int _weigh_dense(DenseDesign local, Loss loss, const int* columns, int count) except -1 nogil:
    cdef Py_ssize_t i, j, n = local.n_rows
    cdef double* column
    local.x = <double*>local.fit(local.x, sizeof(double) * n * count)
    for i in range(n):
        local.root_weights[i] = sqrt(loss.irls_weights[i])
    for j in range(count):
        column = <double*>memset(local.x + j * n, 0, n * sizeof(double))
        loss.design.column_add(columns[j], 1, column)
        if loss.centring:
            axpy(n, -dot(n, loss.centring, column) / loss.mean_irls_weight, loss.design.root_weights, column)
        for i in range(n):
            column[i] *= local.root_weights[i]
        local.scales[j] = sqrt(dot(n, column, column))
        rescale(n, 1 / local.scales[j], column)
        local.tick(8.0 * n)
    return 0


cdef int _weigh_sparse(SparseDesign local, SparseDesign source, Loss loss, const int* columns,
                       int count) except -1 nogil:
    """The stored entries will do, as centring anew takes out any constant."""
    cdef Py_ssize_t i, j, size, n = local.n_rows
    cdef double* per_root = local.y
    for i in range(n):
        local.weights[i] = source.weights[i] * loss.irls_weights[i] / loss.mean_irls_weight
        local.root_weights[i], per_root[i] = sqrt(local.weights[i]), 1 / source.root_weights[i]
    for j in range(count):
        size = local.starts[j]
        local.reserve(size + n)
        for i in range(source.starts[columns[j]], source.starts[columns[j] + 1]):
            local.rows[size], local.values[size] = source.rows[i], source.values[i] * per_root[source.rows[i]]
            size += 1
        local.starts[j + 1] = size
        local.standardise(j, loss.centring != NULL)
        local.scales[j] *= sqrt(loss.mean_irls_weight)
        local.tick(8.0 * (size - local.starts[j] + 8))
    return 0


cdef void set_curvatures(Loss loss, const int* columns, int count, double* out) noexcept nogil:
    """The diagonal of X'VX for these columns, kept clear of 0. Unless they are sparse, the mean V will do."""
    cdef Py_ssize_t i, j
    if not loss.design.is_sparse:
        for j in range(count):
            out[j] = loss.mean_irls_weight
        return
    cdef const Py_ssize_t* starts = (<SparseDesign>loss.design).starts
    cdef const int* rows = (<SparseDesign>loss.design).rows
    cdef const double* values = (<SparseDesign>loss.design).values
    cdef double squares, total, weighed
    for j in range(count):
        squares = total = 0
        for i in range(starts[columns[j]], starts[columns[j] + 1]):
            weighed = values[i] * loss.irls_weights[rows[i]]
            squares += weighed * values[i]
            total += weighed * loss.design.root_weights[rows[i]]
        if loss.centring:
            squares = max(squares - total * total / loss.mean_irls_weight, 1e-6 * squares)
        out[j] = squares + 1e-12 * loss.mean_irls_weight
