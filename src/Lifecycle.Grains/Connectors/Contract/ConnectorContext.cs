using Lifecycle.Core.Values;
using Lifecycle.Grains.Connectors.Hosting;

namespace Lifecycle;

/// <summary>A connector's view of its own instance. Take it as a constructor parameter.</summary>
public sealed class ConnectorContext
{
    private const int MaxStateBytes = 16 * 1_024;

    internal ConnectorContext()
    {
    }

    /// <summary>The connector's name.</summary>
    public string Name { get; internal set; } = "";

    /// <summary>
    /// Cancelled when this instance's time to stop has run out. Every call's token is a child of it, and it of the
    /// silo's.
    /// </summary>
    public CancellationToken Stopping { get; internal set; }

    internal string? Problem { get; private set; }

    internal JsonData State { get; private set; }

    /// <summary>
    /// Shows the connector as failing, for a reason such as a lost connection, or with null takes that back.
    /// </summary>
    public void ReportProblem(string? problem) =>
        Problem = problem is null ? null : Text.Shorten(problem, HostedConnector.MaxErrorLength);

    /// <summary>
    /// Replaces what its status shows as its own state. That is at most 16 KiB, and any reader of the status sees it.
    /// </summary>
    public void Publish(JsonData state)
    {
        if (state.Utf8.Length > MaxStateBytes)
        {
            throw new ArgumentException(
                $"A connector's state is at most {MaxStateBytes} bytes, not {state.Utf8.Length}.", nameof(state));
        }

        State = state;
    }
}
