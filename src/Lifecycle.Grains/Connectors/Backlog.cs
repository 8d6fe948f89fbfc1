using System.Threading.Channels;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using Lifecycle.Storage.Support;

namespace Lifecycle.Grains.Connectors;

/// <summary>
/// Calls for the commands that wait in the store for one connector. Their lifecycles have no wake time, so an outage costs one probe
/// at a time however many they are. Each that gets through widens the window by one, and each that does not halves it.
/// </summary>
internal sealed class Backlog(string connector, ConnectorServices services, ILifecycleIndex index)
{
    private const int MaxWindow = 1_024;
    private const int PageSize = 256;
    private const long IdleMilliseconds = 5_000;
    private static readonly TimeSpan Rest = TimeSpan.FromMilliseconds(500);

    private readonly Channel<(string Key, bool GotThrough)> _ended = Channel.CreateUnbounded<(string, bool)>();
    private readonly HashSet<string> _onTheirWay = [];
    private readonly Queue<string> _next = [];
    private readonly Dictionary<string, string?> _cursors = [];
    private readonly LogThrottle _warnings = new();
    private int _window = 1;
    private long _alertUntil;
    private long _nextLook;

    /// <summary>Has it look often for a while. Otherwise it looks every few seconds, in case an alert was lost.</summary>
    public void Alert() => Volatile.Write(ref _alertUntil, Environment.TickCount64 + IdleMilliseconds);

    public async Task RunAsync(CancellationToken stop)
    {
        for (var ended = _ended.Reader.WaitToReadAsync(stop).AsTask(); ; stop.ThrowIfCancellationRequested())
        {
            var limit = services.Host.Find(connector)?.Run?.Options.MaxConcurrency is { } each ? Math.Min(MaxWindow, 2 * each * services.Roster.CountOf(connector)) : 0;
            await FillAsync(Math.Min(limit, _window));
            await ((Task)ended).WaitAsync(Rest, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!ended.IsCompleted)
            {
                // A slow or hanging call must not keep the next from being tried.
                _window = Math.Min(MaxWindow, _onTheirWay.Count + 1);
                continue;
            }

            await Task.Delay(Collect() ? TimeSpan.Zero : Rest, stop);
            ended = _ended.Reader.WaitToReadAsync(stop).AsTask();
        }
    }

    /// <summary>Takes note of the calls that have ended. Returns whether any got through.</summary>
    private bool Collect()
    {
        var any = false;
        while (_ended.Reader.TryRead(out var call))
        {
            _onTheirWay.Remove(call.Key);
            _window = call.GotThrough ? Math.Min(MaxWindow, _window + 1) : Math.Max(1, _window / 2);
            any |= call.GotThrough;
        }

        return any;
    }

    private async Task FillAsync(int window)
    {
        if (_onTheirWay.Count < window && _next.Count == 0 && (Environment.TickCount64 < Volatile.Read(ref _alertUntil) || Environment.TickCount64 >= _nextLook))
        {
            _nextLook = Environment.TickCount64 + IdleMilliseconds;
            await LookAsync();
        }

        while (_onTheirWay.Count < window && _next.TryDequeue(out var key))
        {
            Alert();
            (_onTheirWay.Add(key) ? ResumeAsync(key) : Task.CompletedTask).Ignore();
        }
    }

    /// <summary>Reads the next page of each machine, going round and round, so that every lifecycle has its turn as the probe.</summary>
    private async Task LookAsync()
    {
        try
        {
            foreach (var machine in services.Machines.All.Where(machine => machine.FindRoute(connector) is not null).Select(machine => machine.Name))
            {
                var page = await index.ListAsync(machine, IndexMarks.Waiting(connector), long.MaxValue, _cursors.GetValueOrDefault(machine), PageSize);
                _cursors[machine] = page.Next;
                foreach (var key in page.Items.Select(item => new LifecycleKey(machine, item.Subject).ToString()).Except(_onTheirWay))
                {
                    _next.Enqueue(key);
                }
            }
        }
        catch (Exception error)
        {
            if (!services.Stopping.IsCancellationRequested && _warnings.Allows())
            {
                services.Log.TendingFailed(Text.Printable(error.Message));
            }
        }
    }

    private async Task ResumeAsync(string key)
    {
        var gotThrough = false;
        try
        {
            gotThrough = await services.Client.Cluster.Lifecycle(key).Resume(connector);
        }
        finally
        {
            _ended.Writer.TryWrite((key, gotThrough));
        }
    }
}
