using Lifecycle.Core.Values;

namespace Lifecycle.Cli.Remote;

/// <summary>The parts of the server's URLs, with the user's text escaped.</summary>
internal static class ApiPaths
{
    /// <summary>The root of the routes about connectors.</summary>
    public const string Connectors = "connectors";

    /// <summary>The root of the routes about a machine.</summary>
    public static string Machine(string name) => $"machines/{Segment(name)}";

    /// <summary>A lifecycle's path under its machine's root.</summary>
    public static string Lifecycle(string id) => $"/lifecycles/{Segment(id)}";

    public static string Segment(string name)
    {
        if (name is "" or "." or "..")
        {
            throw new InputException(
                $"{Text.Quote(name)} cannot be the name of a machine, a connector or a lifecycle.");
        }

        return Uri.EscapeDataString(name);
    }

    /// <summary>A query string of the parameters that have a value.</summary>
    public static string Query(params (string Name, object? Value)[] parameters)
    {
        var pairs = parameters
            .Where(parameter => parameter.Value is not null)
            .Select(parameter => $"{parameter.Name}={Uri.EscapeDataString($"{parameter.Value}")}");
        return "?" + string.Join('&', pairs);
    }
}
