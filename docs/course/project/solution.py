"""The four stages of the project. Run it as `python -m docs.course.project.solution FILE`."""

from docs.course.project import skeleton


class Compiler(skeleton.Compiler):
    def all_of(self, names, *expressions):
        """The values of parts that are all evaluated, and the runs that all of them accept."""
        values, accepting = [], self.manager.true
        for expression in expressions:
            value, own = self.compile(names, expression)
            values.append(value)
            accepting &= own
        return tuple(values), accepting

    def c_name(self, names, name):
        return names[name], self.manager.true

    def c_let(self, names, name, definition, body):
        value, first = self.compile(names, definition)
        result, second = self.compile(names | {name: value}, body)
        return result, first & second

    def c_if(self, names, guard, then, otherwise):
        g, accepting = self.compile(names, guard)
        value, in_branch = choose(g, self.compile(names, then), self.compile(names, otherwise))
        return value, accepting & in_branch

    def c_not(self, names, operand):
        value, accepting = self.compile(names, operand)
        return ~value, accepting

    def c_operator(self, names, operator, left, right):
        values, accepting = self.all_of(names, left, right)
        return self.manager.apply(operator, *values), accepting

    def c_observe(self, names, condition):
        value, accepting = self.compile(names, condition)
        return self.manager.true, accepting & value

    def c_pair(self, names, first, second):
        return self.all_of(names, first, second)

    def c_select(self, names, index, pair):
        value, accepting = self.compile(names, pair)
        return value[index], accepting

    def c_call(self, names, function, arguments):
        values, accepting = self.all_of(names, *arguments)
        parameters, body = self.functions[function]
        result, in_body = self.compile(dict(zip(parameters, values, strict=True)), body)
        return result, accepting & in_body


def choose(guard, then, otherwise):
    if isinstance(then, tuple):
        return tuple(choose(guard, a, b) for a, b in zip(then, otherwise, strict=True))
    return guard.ite(then, otherwise)


def answer(text):
    return skeleton.answer(text, Compiler)


if __name__ == "__main__":
    skeleton.main(Compiler)
