# A user's kinds, one of each form, written against release 1.1's base classes.
# flake8: noqa: F821
import operator


class OfMine(Sealed):
    IS_WEAKLY_HELD = False
    make = static(lambda mark, value: operator.itemgetter(value, mark))
    get = static(lambda sealed: sealed.__reduce__()[1][0])


class OfShelf(Attributes):
    BASE = type("Shelf", (), {})


class OfBag(Holder):
    """It holds itself, so only a collection frees it."""
    IS_WEAKLY_HELD = False
    IS_COUNTED = False
    WAIVES = Kind.WAIVES + " frees-at-zero"

    @staticmethod
    def make(cls, mark, size):
        bag = [*[None] * size, mark]
        bag.append(bag)
        return bag


class OfTask(Frame):
    @staticmethod
    def body(scope):
        try:
            yield
            while scope.resume():
                yield
        finally:
            scope.close()


class OfPair(Operation):
    run = static(lambda turn: len((hand.pop(), turn())))
