"""Describe a method and its options, or list the methods."""

from argparse import ArgumentParser, Namespace

from tmvalib.options.table import DEFAULT_SETS


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("method", nargs="?", help="a method type such as BDT")
    parser.add_argument("--defaults", choices=DEFAULT_SETS, default="guide", help="whose defaults to show")


def run(arguments: Namespace) -> None:
    from tmvalib.training.catalogue import method_class, type_names
    from tmvalib.training.common_options import COMMON_OPTIONS
    from tmvalib.training.help import abilities, method_help, table_help
    from tmvalib.training.output_pdfs import OUTPUT_PDF_OPTIONS

    if arguments.method is None:
        print("\n".join(f"{name:<12}{abilities(method_class(name))}" for name in type_names()))
        return
    print(method_help(method_class(arguments.method), arguments.defaults))
    print(f"\nOptions of every method:\n{table_help(COMMON_OPTIONS + OUTPUT_PDF_OPTIONS, arguments.defaults)}")
    print("\nAny classifier also takes the options of `tmvalib options Boost`.")
