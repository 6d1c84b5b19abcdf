# Set partitioning in hierarchical trees, after Said and Pearlman. The coefficients are in tree order, so
# the `fan` children of a node are neighbours. Encoder and decoder run the same passes, through `decide`.

cdef enum:
    PLANE_BITS = 6
    SPENT = -1


cdef struct Partition:
    BitWriter writer
    BitReader reader
    bint decoding
    int64_t budget
    int size, roots, fan
    const uint8_t* weight  # a node's bits count as this many planes higher
    const int32_t* truth
    int32_t* below  # the planes that a node's descendants fill; zeros when decoding
    int32_t* estimate
    # The three lists: insignificant points and sets, and significant points. In `sets`, a node stands for
    # its descendants and ~node for those without its children. In `significant`, ~node is negative.
    int32_t* points
    int32_t* sets
    int32_t* significant
    int point_count, set_count, significant_count


cdef inline uint32_t magnitude(int32_t value) noexcept nogil:
    return -<uint32_t>value if value < 0 else <uint32_t>value


cdef inline int planes_of(const Partition* p, int node) noexcept nogil:
    return bit_length(magnitude(p.truth[node])) + p.weight[node] * (p.truth[node] != 0)


cdef inline int first_child(const Partition* p, int node) noexcept nogil:
    """At or beyond `size` if there is none. The first root of each group has none."""
    cdef int place = node & (p.fan - 1)
    if node >= p.roots:
        return node * p.fan
    return place * p.roots + node - place if place else p.size


cdef inline int below_children(const Partition* p, int node) noexcept nogil:
    cdef int child = first_child(p, node), planes = 0, k
    for k in range(p.fan):
        planes = max(planes, p.below[child + k])
    return planes


cdef inline int decide(Partition* p, bint answer) noexcept nogil:
    """Write the encoder's answer or read it: 0, 1 or SPENT."""
    if p.budget == 0:
        return SPENT
    p.budget -= 1
    if not p.decoding:
        put_bits(&p.writer, answer, 1)
        return answer
    p.reader.bit += 1
    if overrun(&p.reader):
        p.budget = 0
        return SPENT
    return p.reader.data[(p.reader.bit - 1) >> 3] >> (-p.reader.bit & 7) & 1


cdef inline void sort_point(Partition* p, int node, int plane) noexcept nogil:
    cdef int own = plane - p.weight[node], negative
    if own < 0:
        return
    if own > 31 or decide(p, magnitude(p.truth[node]) >> own != 0) != 1:
        p.points[p.point_count] = node
        p.point_count += 1
        return
    negative = decide(p, p.truth[node] < 0)
    if negative != SPENT:
        p.estimate[node] = <int32_t>(<uint64_t>3 << own >> 1)
        p.significant[p.significant_count] = node ^ -negative
        p.significant_count += 1


cdef inline void add_set(Partition* p, int entry) noexcept nogil:
    p.sets[p.set_count] = entry
    p.set_count += 1


cdef void sort_sets(Partition* p, int plane) noexcept nogil:
    cdef int at = 0, kept = 0, entry, child, k
    while at < p.set_count and p.budget:
        entry = p.sets[at]
        at += 1
        if decide(p, (below_children(p, ~entry) if entry < 0 else p.below[entry]) > plane) != 1:
            p.sets[kept] = entry
            kept += 1
        elif entry < 0:
            for k in range(p.fan):
                add_set(p, first_child(p, ~entry) + k)
        else:
            child = first_child(p, entry)
            for k in range(p.fan):
                sort_point(p, child + k, plane)
            if first_child(p, child) < p.size:
                add_set(p, ~entry)
    p.set_count = kept


cdef void refine(Partition* p, int count, int plane) noexcept nogil:
    """An estimate is the middle of what is still possible, so it has this plane's bit set on entry."""
    cdef int i, node, own, bit
    for i in range(count):
        node = max(p.significant[i], ~p.significant[i])
        own = plane - p.weight[node]
        if own >= 0:
            bit = decide(p, magnitude(p.truth[node]) >> own & 1)
            if bit == SPENT:
                return
            p.estimate[node] ^= <int32_t>(<uint32_t>(1 - bit) << own | 1u << own >> 1)


cdef void run_passes(Partition* p, int planes) noexcept nogil:
    cdef int plane, i, known, waiting
    p.point_count, p.set_count, p.significant_count = p.roots, 0, 0
    for i in range(p.roots):
        p.points[i] = i
        if first_child(p, i) < p.size:
            add_set(p, i)
    for plane in reversed(range(planes)):
        if p.budget == 0:
            break
        known, waiting, p.point_count = p.significant_count, p.point_count, 0
        for i in range(waiting):
            sort_point(p, p.points[i], plane)
        sort_sets(p, plane)
        refine(p, known, plane)
    for i in range(p.significant_count):
        if p.significant[i] < 0:
            p.estimate[~p.significant[i]] *= -1


cdef int survey(Partition* p) noexcept nogil:
    """Fill `below`, and return the number of bit planes in use."""
    cdef int planes = 0, node, child, k
    for node in reversed(range(p.size // p.fan)):
        child = first_child(p, node)
        if child < p.size:
            p.below[node] = below_children(p, node)
            for k in range(p.fan):
                p.below[node] = max(p.below[node], planes_of(p, child + k))
    for node in range(p.roots):
        planes = max(planes, p.below[node], planes_of(p, node))
    return planes


cdef code_trees(Partition* p, const int32_t[:, ::1] truth, int32_t[:, ::1] estimates, tile, int64_t budget):
    # Every list fits one row: a node enters `sets` at most twice, and half of all nodes have no children.
    cdef int32_t[:, ::1] lists = np.zeros((4, tile.size), np.int32)
    cdef const uint8_t[::1] weights = tile.weights
    cdef Py_ssize_t i
    cdef int planes
    p.size, p.roots, p.fan, p.weight = tile.size, tile.roots, tile.fan, &weights[0]
    p.points, p.sets, p.significant, p.below = &lists[0, 0], &lists[1, 0], &lists[2, 0], &lists[3, 0]
    with nogil:
        for i in range(truth.shape[0]):
            p.truth, p.estimate, p.budget = &truth[i, 0], &estimates[i, 0], budget
            if not p.decoding:
                planes = survey(p)
                put_bits(&p.writer, planes, PLANE_BITS)
            elif overrun(&p.reader):
                break
            else:
                planes = get_bits(&p.reader, PLANE_BITS)
            run_passes(p, planes)


def encode_trees(trees, tile, int64_t budget):
    cdef Partition p
    cdef uint8_t[::1] out = np.empty(len(trees) * (budget // 8 + 2), np.uint8)
    estimates = np.zeros_like(trees)
    p.writer, p.decoding = bit_writer(&out[0], len(out)), False
    code_trees(&p, trees, estimates, tile, budget)
    return (<char*>&out[0])[:flush_bits(&p.writer)], estimates


def decode_trees(const uint8_t[::1] data, count, tile, int64_t budget):
    cdef Partition p
    estimates = np.zeros((count, tile.size), np.int32)
    p.reader, p.decoding = bit_reader(&data[0], len(data)), True
    code_trees(&p, estimates, estimates, tile, budget)
    if bytes_read(&p.reader) != len(data):
        raise DamageError("the stream's SPIHT layer has the wrong length")
    return estimates
