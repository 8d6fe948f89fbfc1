using System.Text;
using System.Text.RegularExpressions;
using Lifecycle.Charts;
using Lifecycle.Storage;

namespace Lifecycle.Tests;

/// <summary>How many entities of the index an event writes. docs/azure.md and sizing.md reckon by these.</summary>
public sealed class AzureEntityTests(SharedAzurite azurite) : IClassFixture<SharedAzurite>, IAsyncDisposable
{
    // The entities that an Azure partition takes in a second.
    private const int PartitionTarget = 2_000;

    private readonly AzureSilo _silo = new();
    private int _entities;

    public static TheoryData<string, string, int> Events => new()
    {
        { "Changes neither states nor wake time", "'a': { 'on': { 'go': {} } }", 0 },
        { "Moves between two states", "'a': { 'on': { 'go': 'b' } }, 'b': {}", 5 },
        {
            "Moves between two states with deadlines",
            "'a': { 'after': { '2h': 'b' }, 'on': { 'go': 'b' } }, 'b': { 'after': { '1h': 'a' } }",
            7
        },
        {
            "The same, and emits a command that is delivered at once",
            "'a': { 'after': { '2h': 'b' }, 'on': { 'go': 'b' } }, 'b': { 'entry': 'ring', 'after': { '1h': 'a' } }",
            11
        },
        {
            "Moves between two states with deadlines, inside three parents",
            """
            'a': { 'initial': 'p', 'states': { 'p': { 'initial': 'q', 'states': { 'q': { 'initial': 'x', 'states': {
              'x': { 'after': { '2h': 'y' }, 'on': { 'go': 'y' } }, 'y': { 'after': { '1h': 'x' } } } } } } } }
            """,
            10
        },
    };

    public ValueTask DisposeAsync() => _silo.DisposeAsync();

    [Theory]
    [MemberData(nameof(Events))]
    public async Task An_event_writes_the_index_entities_that_the_manual_says(string what, string states, int expected)
    {
        var chart = Chart.Parse(Player.Json($"{{ 'id': 'm', 'initial': 'a', 'states': {{ {states} }} }}"));
        await _silo.StartAsync(azurite, l => l.AddMachine("m", chart).AddConnector(_ => new Recorder()));
        var fleet = _silo.Client.Fleet("m");
        await fleet.SendAsync(new LifecycleEvent("a", "begin"));
        _silo.Clock.Advance(TimeSpan.FromSeconds(1));
        _silo.Requests.Around = CountEntitiesAsync;

        await fleet.SendAsync(new LifecycleEvent("a", "go"));
        await Wait.UntilAsync(async () => (await fleet.ReadAsync("a")).PendingCommands.Count == 0);

        // Turns run one at a time, so this answer comes after all that recording the delivery wrote.
        await fleet.SendAsync(new LifecycleEvent("a", "noise"));
        Assert.Equal(expected, _entities);
        Assert.Contains(RowOfTheManual(what, expected), File.ReadAllText(Places.InRepository("docs/azure.md")));
    }

    private static string RowOfTheManual(string what, int entities)
    {
        if (entities == 0)
        {
            return $"| {what} | 0 |";
        }

        var ceiling = ILifecycleIndex.Shards * PartitionTarget / entities / 100 * 100;
        return FormattableString.Invariant($"| {what} | {entities} | {ceiling:N0} |");
    }

    private async Task CountEntitiesAsync(Azure.Core.Request request, Func<Task> send)
    {
        var text = $"{request.Method} {request.Uri}";
        if (request.Uri.Path.EndsWith("$batch", StringComparison.Ordinal))
        {
            using var body = new MemoryStream();
            await request.Content.WriteToAsync(body, default);
            text = Encoding.UTF8.GetString(body.ToArray());
        }

        var write = $@"^(POST|PUT|PATCH|MERGE|DELETE) \S*/{_silo.Index.Name}";
        Interlocked.Add(ref _entities, Regex.Count(text, write, RegexOptions.Multiline));
        await send();
    }
}
