"""Lay a tape out in memory so that it replays quickly. No result depends on any of this.

Results take the place of others that are no longer needed, which keeps a tape within the
processor's cache. Arithmetic on neighbouring cells is listed as spans, which the processor does
several at a time.
"""

from collections import defaultdict

import numpy as np

from bayes_mortality.inference.backend.codes import Span

# Below this mean length, spans are slower than reading cell by cell.
SHORTEST_SPANS = 6


def addresses(
    fixed: int, sizes: np.ndarray, reads: list[np.ndarray], outputs: np.ndarray, settled: np.ndarray
) -> np.ndarray:
    """Each cell's place. After the `fixed` cells come runs of these `sizes`, with their `reads`.

    A run that is `settled` may be skipped in the next replay, so it shares its place with none.
    """
    owner = np.repeat(np.arange(-1, len(sizes)), [fixed, *sizes])
    # The last entry stands for the fixed cells.
    last_reader = np.append(np.arange(len(sizes)), 0)
    for run, cells in enumerate(reads):
        last_reader[owner[cells]] = run
    last_reader[owner[outputs]] = last_reader[np.flatnonzero(settled)] = len(sizes)
    done_after, vacant = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    starts, end, size_of = list[int](), fixed, sizes.tolist()
    for run, size in enumerate(size_of):
        starts.append(vacant[size].pop() if vacant[size] and not settled[run] else end)
        end = max(end, starts[-1] + size)
        done_after[int(last_reader[run])].append(run)
        for done in done_after.pop(run, ()):
            vacant[size_of[done]].append(starts[done])
    moves = np.array(starts, int) - (fixed + sizes.cumsum() - sizes)
    return np.arange(len(owner)) + np.append(moves, 0)[owner]


def spans(reads: np.ndarray) -> np.ndarray | None:
    """For pairs of operands: each span's length, kind and first pair. Nothing if they are short."""
    pairs = reads.reshape(-1, 2)
    if len(pairs) < 2 * SHORTEST_SPANS:
        return None
    steps = np.diff(pairs, axis=0)
    # The kind of the step from each pair to the next; 0 where no span can go on.
    kinds = np.where(((steps == 0) | (steps == 1)).all(axis=1), steps @ [Span.Left, Span.Right], 0)
    kinds[1:][(kinds[1:] != kinds[:-1]) & (kinds[:-1] > 0)] = 0
    firsts = np.append(0, np.flatnonzero(kinds == 0) + 1)
    if len(firsts) * SHORTEST_SPANS > len(pairs):
        return None
    lengths = np.diff(firsts, append=len(pairs))
    return np.column_stack([lengths, np.append(kinds, 0)[firsts], pairs[firsts]]).ravel()
