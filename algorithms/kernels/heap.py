"""A binary heap of (key, value) in two arrays, smallest first. The caller counts its size."""

from .compiled import Floats, Ints, step, unsigned


@step
def push(keys: Floats, values: Ints, size: int, key: float, value: int) -> None:
    """Add an entry to a heap that holds `size`."""
    at = unsigned(size)
    while at:
        parent = unsigned(at - unsigned(1) >> 1)
        if (keys[parent] < key) | ((keys[parent] == key) & (values[parent] <= value)):
            break
        keys[at], values[at] = keys[parent], values[parent]
        at = parent
    keys[at], values[at] = key, value


@step
def pop(keys: Floats, values: Ints, size: int) -> None:
    """Drop the first entry of a heap that holds `size`."""
    # The hole sinks to a leaf with no branch to mispredict, and the last entry rises from there.
    last, hole = size - 1, 0
    while 2 * hole + 1 < last:
        left, right = unsigned(2 * hole + 1), unsigned(2 * hole + 2)
        takes_right = (keys[right] < keys[left]) | (
            (keys[right] == keys[left]) & (values[right] < values[left])
        )
        at, hole = unsigned(hole), 2 * hole + 1 + takes_right
        keys[at], values[at] = keys[unsigned(hole)], values[unsigned(hole)]
    if hole < last:
        push(keys, values, hole, keys[last], values[last])
