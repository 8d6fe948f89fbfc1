using System.CommandLine;
using Lifecycle.Silo;

namespace Lifecycle.Cli;

/// <summary>The arguments and options that several commands have.</summary>
internal static class Shared
{
    public static Argument<string> Chart() => new("CHART") { Description = "A chart file: XState in JSON or YAML, SCXML, or a CSV table." };

    public static Argument<string> Machine() => new("MACHINE") { Description = "The machine's name." };

    public static Option<string> Store() => new("--store") { Description = "The folder of the store.", DefaultValueFactory = _ => Stores.Default };

    public static Option<bool> Json() => new("--json") { Description = "Print one JSON value, for scripts." };
}
