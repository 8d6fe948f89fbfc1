using Lifecycle.Core.Values;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Connectors.Mqtt;

/// <summary>What the source tells operators, in the connector's status and in the log.</summary>
internal sealed partial class MqttStatus(ConnectorContext context, ILogger log)
{
    private const int MaxReasonLength = 300;

    private readonly Lock _gate = new();
    private readonly LogThrottle _drops = new();
    private readonly LogThrottle _problems = new();
    private State _state = new(Connected: false, Dropped: 0, LastDropped: null);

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
        var description = $"{Text.Quote(topic)}: {Text.Printable(Text.Shorten(reason, MaxReasonLength))}";
        var changed = Change(state => state with { Dropped = state.Dropped + 1, LastDropped = description });
        if (_drops.Allows())
        {
            LogDropped(log, Text.Quote(context.Name), changed.Dropped, changed.LastDropped);
        }
    }

    public void SessionLost() => LogSessionLost(log, Text.Quote(context.Name));

    [LoggerMessage(1, LogLevel.Warning, "The connector {Connector} is not reading events: {Problem}")]
    private static partial void LogProblem(ILogger log, string connector, string problem);

    [LoggerMessage(2, LogLevel.Warning, "The connector {Connector} dropped a message ({Count} so far) on {Message}")]
    private static partial void LogDropped(ILogger log, string connector, long count, string? message);

    [LoggerMessage(
        3,
        LogLevel.Warning,
        "The broker of the connector {Connector} has forgotten its session, and any events that were waiting in it. "
        + "Turn on the broker's persistence.")]
    private static partial void LogSessionLost(ILogger log, string connector);

    private State Change(Func<State, State> change)
    {
        lock (_gate)
        {
            _state = change(_state);
            context.Publish(JsonData.From(_state));
            return _state;
        }
    }

    private sealed record State(bool Connected, long Dropped, string? LastDropped);
}
