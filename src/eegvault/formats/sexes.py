"""The patient's sex, which recorders write in the language of their site."""

_WORDS = {
    "F": "f female woman w weibl weiblich femme fémin féminin femenino feminino femen mujer femm femmina donna"
    " v vrouw kvinna kvinde kvinne 女 女性",
    "M": "m male man männl männlich homme masc mascul masculin masculino hombre varón maschio uomo mand mann 男 男性",
}
_SEXES = {word: sex for sex, words in _WORDS.items() for word in words.split()}


def sex_of(word: str) -> str | None:
    """F, M or None. Only whole words count: `Mujer` is a woman."""
    return _SEXES.get(word.strip(" .").lower())
