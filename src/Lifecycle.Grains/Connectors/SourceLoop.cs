using System.Diagnostics;
using Lifecycle.Grains.Connectors.Hosting;

namespace Lifecycle.Grains.Connectors;

/// <summary>
/// Keeps a connector's source running while the connector is started, through its failures and from one instance to the
/// next.
/// </summary>
internal sealed class SourceLoop(string name, ConnectorServices services)
{
    private static readonly TimeSpan LookAgain = TimeSpan.FromMilliseconds(200);

    public async Task RunAsync(CancellationToken ended)
    {
        while (true)
        {
            if (services.Host.Find(name) is { Run: { RunsSource: true } run } connector)
            {
                using var stop = CancellationTokenSource.CreateLinkedTokenSource(ended, run.Draining);
                await run.AsSourceAsync(() => RunSourceAsync(connector, run, stop.Token));
            }

            await Task.Delay(LookAgain, ended);
        }
    }

    private async Task RunSourceAsync(HostedConnector connector, ConnectorRun run, CancellationToken stop)
    {
        for (var failures = 0; !stop.IsCancellationRequested; failures++)
        {
            var started = Stopwatch.GetTimestamp();
            var source = Task.Run(() => StartSource(connector, run, stop), stop);

            // One that outlives its first retry's wait counts as running again.
            await source.WaitAsync(run.Options.FirstRetry, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (failures > 0 && !source.IsCompleted)
            {
                connector.NoteSourceError(null, services.Log);
            }

            await source.WaitAsync(run.Killed).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (stop.IsCancellationRequested)
            {
                return;
            }

            // After a long run, the waits start again from the shortest.
            if (Stopwatch.GetElapsedTime(started) > run.Options.MaxRetry)
            {
                failures = 0;
            }

            connector.NoteSourceError(source.Exception?.InnerException, services.Log);
            var delay = TimeSpan.FromTicks(run.Options.RetryDelay(failures));
            await Task.Delay(delay, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private Task StartSource(HostedConnector connector, ConnectorRun run, CancellationToken stop)
    {
        var source = (ISource)run.Instance;
        var events = new EventSink(services, connector.Received, run.Killed);
        return source.RunAsync(events, stop);
    }
}
