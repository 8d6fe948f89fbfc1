using System.CommandLine;
using System.Text.Json;
using Lifecycle.Charts.Reading;
using Lifecycle.Silo;

namespace Lifecycle.Cli.Commands;

/// <summary>The arguments and options that several commands have.</summary>
internal static class CommonArguments
{
    public static Argument<string> Chart() => new("CHART")
    {
        Description = "A chart file: XState in JSON or YAML, SCXML, or a CSV table.",
    };

    public static Argument<string> Machine() => new("MACHINE") { Description = "The machine's name." };

    public static Argument<string> Id() => new("ID") { Description = "The lifecycle's id." };

    public static Option<string> Data() => new("--data") { Description = "The event's data, as JSON." };

    public static Option<string> AfterPosition() => new("--after")
    {
        Description = "The version after which entries count, or a position that --json printed. "
            + "The present version by default.",
    };

    public static Option<string> Server() => new("--server")
    {
        Description = $"The server's URL: LIFECYCLE_SERVER, or else {ServerSettings.DefaultUrl}. "
            + "Its key is read from LIFECYCLE_API_KEY.",
    };

    public static Option<string> Store() => new("--store")
    {
        Description = $"The store: {Stores.Forms}.",
        DefaultValueFactory = _ => Stores.Default,
    };

    public static Option<bool> Json() => new("--json") { Description = "Print one JSON value, for scripts." };

    /// <summary>The JSON that an option gives, or null if the option was not given.</summary>
    public static JsonData? ReadJson(ParseResult args, Option<string> option)
    {
        if (args.GetValue(option) is not { } json)
        {
            return null;
        }

        try
        {
            return JsonData.Parse(json);
        }
        catch (JsonException error)
        {
            throw new InputException($"{option.Name} is not valid JSON. {JsonTree.Plainly(error)}");
        }
    }
}
