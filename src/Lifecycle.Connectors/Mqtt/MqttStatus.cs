using Lifecycle.Core.Values;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Connectors.Mqtt;

/// <summary>What the source tells operators, in the connector's status and in the log.</summary>
internal sealed partial class MqttStatus(ConnectorContext context, ILogger log)
{
    private readonly Lock _gate = new();
    private readonly LogThrottle _drops = new();
    private readonly LogThrottle _problems = new();
    private State _state = new(false, 0, null);

    /// <summary>Takes back any problem.</summary>
    public void Clear(bool connected)
    {
        Change(state => state with { Connected = connected });
        context.ReportProblem(null);
    }

    public void Problem(string problem, bool connected)
    {
        Change(state => state with { Connected = connected });
        context.ReportProblem(problem);
        if (_problems.Allows())
        {
            LogProblem(log, Text.Quote(context.Name), Text.Printable(problem));
        }
    }

    public void Dropped(string topic, string reason)
    {
        var now = Change(state => state with { Dropped = state.Dropped + 1, LastDropped = $"{Text.Quote(topic)}: {Text.Printable(Text.Shorten(reason, 300))}" });
        if (_drops.Allows())
        {
            LogDropped(log, Text.Quote(context.Name), now.Dropped, now.LastDropped);
        }
    }

    public void SessionLost() => LogSessionLost(log, Text.Quote(context.Name));

    [LoggerMessage(1, LogLevel.Warning, "The connector {Connector} is not reading events: {Problem}")]
    private static partial void LogProblem(ILogger log, string connector, string problem);

    [LoggerMessage(2, LogLevel.Warning, "The connector {Connector} dropped a message ({Count} so far) on {Message}")]
    private static partial void LogDropped(ILogger log, string connector, long count, string? message);

    [LoggerMessage(3, LogLevel.Warning, "The broker of the connector {Connector} has forgotten its session, and any events that were waiting in it. Turn on the broker's persistence.")]
    private static partial void LogSessionLost(ILogger log, string connector);

    private State Change(Func<State, State> change)
    {
        lock (_gate)
        {
            context.Publish(JsonData.From(_state = change(_state)));
            return _state;
        }
    }

    private sealed record State(bool Connected, long Dropped, string? LastDropped);
}
