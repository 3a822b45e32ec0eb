"""Short ways to build the elements of a MusicXML file."""

from xml.etree.ElementTree import Element, SubElement

NOTATION, TAB = 1, 2  # the numbers of a part's two staves


def add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    """A new `tag` in `parent`, with its `text` and `attributes`. An underscore in a name stands for a hyphen."""
    child = SubElement(parent, tag, {name.replace("_", "-"): str(value) for name, value in attributes.items()})
    child.text = None if text is None else str(text)
    return child


def add_all(parent: Element, tag: str, **children: object) -> Element:
    """A new `tag` in `parent` with simple `children`, leaving out those that are None."""
    element = add(parent, tag)
    for name, text in children.items():
        if text is not None:
            add(element, name.replace("_", "-"), text)
    return element


def add_direction(measure: Element, *, placement: str = "above", staff: int = NOTATION) -> Element:
    """A direction in `measure`, with its `placement` on a `staff`. Returns its <direction-type>, to be filled in."""
    direction = add(measure, "direction", placement=placement)
    kind = add(direction, "direction-type")
    add(direction, "staff", staff)
    return kind


def add_words(measure: Element, words: str, *, placement: str = "above") -> None:
    """Italic `words` in `measure`, with that `placement`."""
    add(add_direction(measure, placement=placement), "words", words, font_style="italic")


def alter_of(name: str) -> int | None:
    """The semitones by which a note's `name` is sharp or flat, or None for a natural."""
    return name.count("#") - name.count("b") or None
