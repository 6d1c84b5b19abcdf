"""What the user has said to one vault, with no clock and none of eegvault's code.

Each time a file is taken in, that is a word to keep it. A removal cancels the words that its vault had heard.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True, eq=False)
class Word:
    name: str
    data: bytes = field(repr=False)

    def __deepcopy__(self, memo):
        return self


@dataclass
class Model:
    """The vault must give back the words `owed`, and hold no trace of the `erased`."""

    heard: set = field(default_factory=set)
    cancelled: set = field(default_factory=set)
    owed: set = field(default_factory=set)
    erased: set = field(default_factory=set)
    is_damaged: bool = False

    def keep(self, name, data, *, done=True):
        word = Word(name, data)
        self.heard.add(word)
        self.owed |= {word} if done else set()

    def cancel(self, words, *, done):
        self.cancelled |= words
        self.owed -= words
        self.erased |= words if done else set()

    def hear(self, other):
        self.heard |= other.heard
        self.cancelled |= other.cancelled

    def must_not_hold(self, part):
        """The names, or the data, of which every word is erased."""
        return {getattr(word, part) for word in self.erased} - {
            getattr(word, part) for word in self.heard - self.erased
        }
