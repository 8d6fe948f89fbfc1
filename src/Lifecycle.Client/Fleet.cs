using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Runtime.CompilerServices;
using Lifecycle.Charts.Model;
using Lifecycle.Client.Deploys;
using Lifecycle.Client.History;
using Lifecycle.Client.Sending;
using Lifecycle.Client.Watching;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Journals;

namespace Lifecycle;

/// <summary>
/// All the lifecycles of one machine. Reading creates nothing, and only following or waiting wakes a lifecycle.
/// An outage that outlasts the retries, and a refusal of anything but an event, is a <see cref="LifecycleException"/>.
/// </summary>
public sealed partial class Fleet
{
    internal const int MaxPageSize = 1_000;

    internal Fleet(LifecycleClient client, string machine)
    {
        Client = client;
        Machine = machine;
    }

    /// <summary>The machine's name.</summary>
    public string Machine { get; }

    internal LifecycleClient Client { get; }

    /// <summary>Sends an event, and answers once it is on disk.</summary>
    public Task<EventResult> SendAsync(LifecycleEvent e, CancellationToken cancellationToken = default) =>
        Client.Sender.SendAsync(Machine, e, how: null, cancellationToken);

    /// <summary>
    /// Sends events, each lifecycle's in order and different lifecycles side by side, and answers in the same order.
    /// A bad event, or one whose lifecycle is unavailable, gets its own refusal. After a retryable one, that
    /// lifecycle's later events are refused too.
    /// </summary>
    public async Task<IReadOnlyList<EventResult>> SendBatchAsync(
        IEnumerable<LifecycleEvent> events, CancellationToken cancellationToken = default) =>
        await Client.Sender.SendBatchAsync(Machine, [.. events], SendTerms.None, cancellationToken);

    /// <summary>
    /// Sends one event to every lifecycle, or to all in a state. Repeating it under the same id reaches only those that
    /// it missed.
    /// </summary>
    /// <param name="broadcast">The event, whom it is for and how fast it goes.</param>
    /// <param name="progress">Told the counts so far, a few times a second.</param>
    /// <param name="cancellationToken">Stops it where it is.</param>
    public Task<BroadcastProgress> BroadcastAsync(
        Broadcast broadcast,
        IProgress<BroadcastProgress>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(broadcast);
        return new Broadcaster(this, broadcast).RunAsync(progress, cancellationToken);
    }

    /// <summary>
    /// Follows one lifecycle's journal for ever, through restarts. It need not exist yet. Where entries were erased or
    /// dropped by retention, it goes on with what there is, and the versions jump. <c>WatchAsync</c> says why, and can
    /// be resumed across an erasure.
    /// </summary>
    /// <param name="id">The lifecycle's id.</param>
    /// <param name="after">The version after which to begin: 0 for all of the journal.</param>
    /// <param name="cancellationToken">Ends it.</param>
    public IAsyncEnumerable<JournalEntry> FollowAsync(
        string id, long after, CancellationToken cancellationToken = default) =>
        Follower.FollowAsync(this, Checked(id), after, cancellationToken);

    /// <summary>
    /// Watches one lifecycle's journal for ever, through restarts. It gives each entry once, and a gap wherever entries
    /// were erased or dropped by retention. The lifecycle need not exist yet.
    /// </summary>
    /// <param name="id">The lifecycle's id.</param>
    /// <param name="after">The position of the last update that was dealt with. The default is the beginning.</param>
    /// <param name="cancellationToken">Ends it.</param>
    [SuppressMessage("ApiDesign", "RS0026", Justification = "The overloads differ in a parameter that is required.")]
    public IAsyncEnumerable<JournalUpdate> WatchAsync(
        string id, JournalPosition after, CancellationToken cancellationToken = default) =>
        Follower.WatchAsync(this, Checked(id), after, cancellationToken);

    /// <summary>
    /// Starts to watch all of the machine's lifecycles live. See <see cref="FleetWatch"/> for what that promises.
    /// </summary>
    public Task<FleetWatch> WatchAsync(CancellationToken cancellationToken = default) =>
        FleetWatch.StartAsync(this, cancellationToken);

    /// <summary>Waits until something is so, or happens, however briefly.</summary>
    /// <param name="id">The lifecycle's id. It need not exist yet.</param>
    /// <param name="until">What to wait for.</param>
    /// <param name="timeout">When to give up, which is a result and no exception.</param>
    /// <param name="after">
    /// The version after which entries count, such as a result's. By default the present one.
    /// </param>
    /// <param name="cancellationToken">Stops the wait.</param>
    public Task<WaitResult> WaitAsync(
        string id, Until until, TimeSpan timeout, long? after = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(until);
        JournalPosition? position = after is { } version ? new(version) : null;
        return Follower.WaitAsync(this, id, until, timeout, position, cancellationToken);
    }

    /// <summary>The machine's version, states and events.</summary>
    public async Task<MachineInfo> DescribeAsync(CancellationToken cancellationToken = default)
    {
        var all = await Client.MachinesAsync(cancellationToken);
        return all.FirstOrDefault(machine => machine.Name == Machine)
            ?? throw new LifecycleException(Refusal.UnknownMachine(Machine, all.Select(machine => machine.Name)));
    }

    /// <summary>
    /// The text of the chart file that the store keeps for a version, or null for a machine written in C#.
    /// </summary>
    public async Task<string?> ChartAsync(int version, CancellationToken cancellationToken = default)
    {
        var file = await Client.Cluster.AskAsync(fleet => fleet.Chart(Machine, version), cancellationToken);
        return file?.Text;
    }

    /// <summary>Where a lifecycle stands, or null if it has never had an event.</summary>
    public Task<LifecycleStatus?> ReadAsync(string id, CancellationToken cancellationToken = default) =>
        Client.Cluster.AskAsync(fleet => fleet.Read(Machine, Checked(id)), cancellationToken);

    /// <summary>
    /// A page of a lifecycle's journal, oldest first. It is empty if the lifecycle has never had an event.
    /// </summary>
    /// <param name="id">The lifecycle's id.</param>
    /// <param name="after">A page's <see cref="Page{T}.Next"/>, which is the version of its last entry.</param>
    /// <param name="limit">At most so many entries, up to 1,000. A page of large entries may hold fewer.</param>
    /// <param name="cancellationToken">Stops the wait.</param>
    public async Task<Page<JournalEntry>> JournalAsync(
        string id, string? after = null, int limit = 100, CancellationToken cancellationToken = default)
    {
        long version = 0;
        if (after is not null && !long.TryParse(after, NumberStyles.None, CultureInfo.InvariantCulture, out version))
        {
            throw new LifecycleException(
                RefusalCodes.Invalid, $"A journal is read after a version, not after {Text.Quote(after)}.");
        }

        if (await JournalPageAsync(id, version, limit, cancellationToken) is not { } page)
        {
            return new([], null);
        }

        var next = HasMoreAfter(page) ? page.Entries.Last.ToString(CultureInfo.InvariantCulture) : null;
        return new(page.Entries.Decode(id), next);
    }

    /// <summary>
    /// A page of the lifecycles, from the index. With a state, those that have been in it longest come first.
    /// </summary>
    /// <param name="state">Only those in this state: a leaf, a parent or a region.</param>
    /// <param name="longerThan">Only those that have been there for at least this long.</param>
    /// <param name="after">A page's <see cref="Page{T}.Next"/>.</param>
    /// <param name="limit">At most so many, up to 1,000.</param>
    /// <param name="cancellationToken">Stops the wait.</param>
    /// <exception cref="LifecycleException">With the code <c>invalid</c>: the machine has no such state.</exception>
    public async Task<Page<LifecycleSummary>> ListAsync(
        string? state = null,
        TimeSpan? longerThan = null,
        string? after = null,
        int limit = 100,
        CancellationToken cancellationToken = default)
    {
        var page = await IndexPageAsync(new(state, longerThan), after, limit, cancellationToken);
        if (page.Items.Count == 0 && after is null)
        {
            await RequireStateAsync(state, cancellationToken);
        }

        return page;
    }

    /// <summary>How many lifecycles are in each state, from the index.</summary>
    public Task<FleetCounts> CountAsync(CancellationToken cancellationToken = default) =>
        Client.Cluster.AskAsync(fleet => fleet.Count(Machine), cancellationToken);

    /// <summary>Every journal entry of every lifecycle, each lifecycle's together and in order.</summary>
    public async IAsyncEnumerable<JournalEntry> ExportAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        await foreach (var (id, page) in JournalWalk.PagesAsync(this, cancellationToken))
        {
            foreach (var entry in page.Entries.Decode(id))
            {
                yield return entry;
            }
        }
    }

    /// <summary>
    /// Replays every journal through the charts that the store keeps, each entry through the version that decided it,
    /// and stops at the first difference.
    /// </summary>
    public async Task<Verification> VerifyAsync(CancellationToken cancellationToken = default)
    {
        await DescribeAsync(cancellationToken);
        var versions = await StoredVersions.LoadAsync(this, cancellationToken);
        versions.RequireRules();
        return await Verifier.RunAsync(this, new(Machine, versions.RulesOf, versions), cancellationToken);
    }

    /// <summary>
    /// Replays every journal through a given machine, and stops at the first difference. C# passes over the entries of
    /// its other versions.
    /// </summary>
    /// <param name="machine">The machine that made the journals, or a changed one.</param>
    /// <param name="policy">The policy to check its transitions with.</param>
    /// <param name="cancellationToken">Stops the replay.</param>
    public Task<Verification> VerifyAsync<TMode, TEvent, TCommand>(
        Machine<TMode, TEvent, TCommand> machine,
        Policy<TMode>? policy = null,
        CancellationToken cancellationToken = default)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        var rules = BoundMachine.Of(machine, policy, Client.Codecs);
        var isChartFile = machine is IChart { Source: not null };
        return Verifier.RunAsync(this, new(Machine, RulesOf), cancellationToken);

        BoundMachine? RulesOf(int version) => isChartFile || version == machine.Version ? rules : null;
    }

    /// <summary>
    /// Feeds past events to a silo whose role is to import, each decided as of its own time. Events that a lifecycle is
    /// already past are skipped, so an import can be repeated, resumed or extended.
    /// </summary>
    /// <param name="events">Each with a time, in ordinal order of subject and then in order of time.</param>
    /// <param name="until">
    /// The time to which all of the machine's lifecycles then advance, firing their deadlines.
    /// </param>
    /// <param name="progress">Told how many events have been dealt with.</param>
    /// <param name="cancellationToken">Stops the import, which leaves the store whole.</param>
    public Task<ImportSummary> ImportAsync(
        IAsyncEnumerable<LifecycleEvent> events,
        DateTimeOffset until,
        IProgress<long>? progress = null,
        CancellationToken cancellationToken = default) =>
        new Importer(this, until, progress).RunAsync(events, cancellationToken);

    internal Task<JournalPage?> JournalPageAsync(
        string id, long after, int limit, CancellationToken cancellationToken) =>
        Client.Cluster.AskAsync(fleet => fleet.Journal(Machine, Checked(id), after, Checked(limit)), cancellationToken);

    internal Task<Page<LifecycleSummary>> IndexPageAsync(
        ListFilter filter, string? after, int limit, CancellationToken cancellationToken) =>
        Client.Cluster.AskAsync(fleet => fleet.List(Machine, filter, after, Checked(limit)), cancellationToken);

    /// <summary>
    /// Refuses a state that the machine is known not to have, which would otherwise match nothing without a word.
    /// </summary>
    internal async Task RequireStateAsync(string? state, CancellationToken cancellationToken)
    {
        if (state is null)
        {
            return;
        }

        var machine = await DescribeAsync(cancellationToken);
        if (machine.States is not { } states || states.Contains(state))
        {
            return;
        }

        // Lifecycles that are held, or not yet migrated, can be in a state of an earlier version.
        var occupants = await IndexPageAsync(new(state, LongerThan: null), after: null, limit: 1, cancellationToken);
        if (occupants.Items.Count == 0)
        {
            var suggestion = Text.SuggestState(state, states);
            throw new LifecycleException(
                RefusalCodes.Invalid,
                $"The machine {Text.Quote(Machine)} has no state {Text.Quote(state)}.{suggestion}");
        }
    }

    internal ILifecycleGrain GrainOf(string id) => Client.Cluster.Lifecycle(new LifecycleKey(Machine, id).ToString());

    internal static bool HasMoreAfter(JournalPage page) => page.Entries.Last < page.Version;

    private static string Checked(string id)
    {
        Refusal.ThrowIfAny(LifecycleLimits.Widest.CheckSubject(id));
        return id;
    }

    private static int Checked(int limit)
    {
        if (limit is < 1 or > MaxPageSize)
        {
            throw new LifecycleException(
                RefusalCodes.Invalid, $"A page's limit is from 1 to {MaxPageSize}, not {limit}.");
        }

        return limit;
    }
}
