"""The codec's options, and its payload for one chunk."""

from collections.abc import Sequence
from typing import Self

from eegvault.codecs import options, padding
from eegvault.codecs.base import SampleCodec, Samples
from eegvault.codecs.rls_tree.electrodes import positions
from eegvault.codecs.rls_tree.model import MAX_ERROR, TREE_CHANNELS, Header, Model, tree_rows
from eegvault.codecs.rls_tree.tree import nearest_tree
from eegvault.codecs.stated_error import is_within
from eegvault.errors import ArgumentError, DamageError


class RlsTree(SampleCodec):
    """Predicts each channel from its own past and from one other channel, by recursive least squares.

    Parameters
    ----------
    max_error : int
        No sample is off by more digital counts than this. 0 is lossless.
    tree : {"learned", "position"}
        Find the other channel from the samples, or take a near electrode.
    labels : list of str, optional
        One for each channel, for `position`.

    Examples
    --------
    >>> codec = RlsTree(tree="position", labels=["C3", "Cz", "C4", "Pz"])
    >>> np.array_equal(codec.decode(codec.encode(samples)), samples)
    True
    """

    codec_id = "eegvault.rls_tree"
    _number = 4

    def __init__(self, *, max_error: int = 0, tree: str = "learned", labels: Sequence[str] | None = None) -> None:
        self.max_error = options.integer("max_error", max_error, 0, MAX_ERROR)
        self.tree = options.choice("tree", tree, ("learned", "position"))
        self.labels = None if labels is None else _checked_labels(labels, self.tree)

    @property
    def lossy(self) -> bool:
        return self.max_error > 0

    def for_channels(self, labels: Sequence[str]) -> Self:
        if self.tree == "learned":
            return self
        return type(self)(max_error=self.max_error, tree=self.tree, labels=list(labels))

    def keeps_stated_error(self, original: Samples, decoded: Samples) -> bool:
        return is_within(original, decoded, self.max_error)

    def _encode(self, samples: Samples) -> bytes:
        counts, real = padding.trim(samples)
        header = self._header(len(real), padded_to=len(samples))
        trees = (real[rows] for rows in tree_rows(len(real)))
        coded = [Model(header, len(part), samples.itemsize).encode(part) for part in trees]
        return b"".join([counts, header.to_bytes(), *coded])

    def _decode(self, payload: memoryview, out: Samples) -> None:
        payload, real = padding.untrim(payload, out)
        header, payload = Header.read(payload, len(real))
        for rows in tree_rows(len(real)):
            payload = Model(header, len(real[rows]), real.itemsize).decode(payload, real[rows])
        if payload:
            raise DamageError("the stream has bytes left over")

    def _header(self, channels: int, padded_to: int) -> Header:
        if self.tree == "learned":
            return Header(self.max_error, None)
        if self.labels is None:
            raise ArgumentError("rls_tree with tree=position needs labels, one for each channel")
        if not channels <= len(self.labels) <= padded_to:
            raise ArgumentError(f"rls_tree has {len(self.labels)} labels for {padded_to} channels")
        return Header(self.max_error, nearest_tree(positions(self.labels[:channels])))


def _checked_labels(labels: object, tree: str) -> list[str]:
    if tree != "position":
        raise ArgumentError("labels are of use only with tree=position")
    if not isinstance(labels, list | tuple) or not labels or not all(isinstance(x, str) for x in labels):
        raise ArgumentError(f"labels must be a list with the name of each channel, not {labels!r}")
    if len(labels) > TREE_CHANNELS:
        raise ArgumentError(
            f"rls_tree with tree=position takes at most {TREE_CHANNELS} channels, not {len(labels)}: use tree=learned"
        )
    positions(labels)
    return [str(label) for label in labels]
