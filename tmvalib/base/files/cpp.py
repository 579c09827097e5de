"""Collects the tables and functions of one generated C++ class."""

import math
import textwrap

import numpy as np

from tmvalib.base.arrays import Array

_C_TYPES = {"f4": "float", "f8": "double", "i8": "long long", "u8": "unsigned long long"}

_SCRATCH = """
    // Each thread keeps the blocks that it has used, by size, so that only its first events allocate.
    struct SpareBlocks {
      void* first[64] = {};  // of 2^k bytes; a spare block begins with the address of the next
      ~SpareBlocks() {
        for (void*& list : first) while (list) ::operator delete(Pop(list));
      }
      static void* Pop(void*& list) {
        void* const block = list;
        list = *static_cast<void**>(block);
        return block;
      }
      static int Rank(std::size_t bytes) {
        int rank = 4;
        while ((std::size_t(1) << rank) < bytes) ++rank;
        return rank;
      }
      static void*& List(int rank) {
        static thread_local SpareBlocks spare;
        return spare.first[rank];
      }
    };
    template <class T> struct Recycling {
      typedef T value_type;
      Recycling() {}
      template <class U> Recycling(const Recycling<U>&) {}
      T* allocate(std::size_t count) {
        const int rank = SpareBlocks::Rank(count * sizeof(T));
        void*& list = SpareBlocks::List(rank);
        return static_cast<T*>(list ? SpareBlocks::Pop(list) : ::operator new(std::size_t(1) << rank));
      }
      void deallocate(T* block, std::size_t count) {
        void*& list = SpareBlocks::List(SpareBlocks::Rank(count * sizeof(T)));
        list = new (block) void*(list);
      }
      bool operator==(const Recycling&) const { return true; }
      bool operator!=(const Recycling&) const { return false; }
    };
    template <class T> using Scratch = std::vector<T, Recycling<T> >;"""


def literal(value: float) -> str:
    """A double that reads back exactly."""
    value = float(value)
    if math.isnan(value):
        return "std::numeric_limits<double>::quiet_NaN()"
    if math.isinf(value):
        return f"({'-' if value < 0 else ''}std::numeric_limits<double>::infinity())"
    return f"({value!r})" if value < 0 else repr(value)


def string_literal(text: str) -> str:
    """Any text as a C++ string. Octal escapes keep quotes, line breaks and trigraphs from meaning anything."""
    plain = set(range(32, 127)) - set(b'"\\?')
    return '"' + "".join(chr(byte) if byte in plain else f"\\{byte:03o}" for byte in text.encode()) + '"'


class Code:
    """Definitions in the order made, all inside the class's own namespace.

    The code is C++11, may use <algorithm>, <cmath>, <limits> and <utility>, and compiles under -Wall -Wextra -Werror.
    It keeps no state between calls and does not allocate per event: where an array will not do, it uses
    `Scratch<T>`, a std::vector whose memory is used again.
    """

    def __init__(self) -> None:
        self.definitions: list[str] = []
        self._shared: set[str] = set()

    def _unique(self, hint: str) -> str:
        return f"{hint}_{len(self.definitions)}"

    def _define(self, source: str) -> None:
        if "Scratch<" in source:
            self.shared(_SCRATCH)
        self.definitions.append(source)

    def table(self, hint: str, values: Array) -> str:
        """Define a constant array, flat in C order, of the array's float type or of integers; return its name."""
        c_type = _C_TYPES.get(values.dtype.str[1:], "int")
        flat = values.ravel() if values.size else np.zeros(1, values.dtype)
        if values.dtype.kind != "f":
            items = [f"{int(value)}{'ULL' if c_type.startswith('unsigned') else ''}" for value in flat.tolist()]
        else:
            form = "%.8ef" if c_type == "float" else "%r"
            items = [form % value if math.isfinite(value) else f"{c_type}({literal(value)})" for value in flat.tolist()]
        rows = ",\n".join("  " + ",".join(items[start : start + 8]) for start in range(0, len(items), 8))
        name = self._unique(hint)
        self.definitions.append(f"static const {c_type} {name}[] = {{\n{rows}\n}};")
        return name

    def shared(self, source: str) -> None:
        """Add fixed source, such as `inline` helper functions, once however often it is asked for."""
        if source not in self._shared:
            self._shared.add(source)
            self._define(textwrap.dedent(source).strip())

    def function(self, hint: str, parameters: str, body: str, returns: str = "void") -> str:
        """Define a function and return its name."""
        name = self._unique(hint)
        body = textwrap.indent(textwrap.dedent(body).strip(), "  ")
        self._define(f"inline {returns} {name}({parameters}) {{\n{body}\n}}")
        return name

    def response(self, hint: str, body: str) -> str:
        """Define `name(const Input& in, double* y)`.

        `body` fills `y[]` from `x[]`, which is `in.x`: the transformed variables, rounded to float.
        A class-wise method reads `in.classwise[0 or 1][]` instead.
        Also there: `in.spectators[]` and `in.signalEfficiency`.
        """
        start = "const double* const x = in.x;\n(void)x;\n"
        return self.function(hint, "const Input& in, double* y", start + textwrap.dedent(body).strip())
