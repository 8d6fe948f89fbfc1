namespace Lifecycle.Steps.Stepping;

/// <summary>Which connectors take a machine's commands. The step knows them only by name.</summary>
internal interface ICommandRoutes
{
    CommandRoute[] RoutesOf(string command);

    /// <summary>Whether a connector takes the command, or has an activity that it cancels.</summary>
    bool IsRouted(string command);
}

/// <summary>A connector that takes a command, and whether it runs it as an activity.</summary>
internal readonly record struct CommandRoute(string Connector, bool IsActivity);
