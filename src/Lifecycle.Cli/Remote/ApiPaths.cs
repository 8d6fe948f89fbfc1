using Lifecycle.Core.Values;
using Lifecycle.Web.Routes;

namespace Lifecycle.Cli.Remote;

/// <summary>The parts of the server's URLs, with the user's text escaped.</summary>
internal static class ApiPaths
{
    /// <summary>The root of the routes about connectors.</summary>
    public const string Connectors = "connectors";

    /// <summary>The root of the routes about a machine.</summary>
    public static string Machine(string name) => $"machines/{Segment(name)}";

    /// <summary>
    /// A route of a lifecycle. An id with a slash goes in the query, since a proxy may decode and tidy the path.
    /// </summary>
    /// <param name="id">The lifecycle's id.</param>
    /// <param name="rest">The part of the route after the id.</param>
    public static string LifecycleRoute(string id, string rest = "")
    {
        if (!id.Contains('/', StringComparison.Ordinal))
        {
            return Lifecycle(id) + rest;
        }

        return WithQuery(Lifecycle(PathParts.IdIsInQuery) + rest, (PathParts.Subject.Name, id));
    }

    /// <summary>Adds parameters to a route, which may have some already.</summary>
    public static string WithQuery(string route, params (string Name, object? Value)[] parameters)
    {
        var query = Query(parameters);
        return route.Contains('?', StringComparison.Ordinal) ? $"{route}&{query[1..]}" : route + query;
    }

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

    /// <summary>A lifecycle's path under its machine's root.</summary>
    private static string Lifecycle(string id) => $"/lifecycles/{Segment(id)}";
}
