using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;
using Lifecycle.Storage.Azure;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace Lifecycle.Tests;

/// <summary>The real step is driven to every limit at once, and its records are committed to an Azure table.</summary>
public sealed class RecordSizeTests(SharedAzurite shared, ITestOutputHelper output) : IClassFixture<SharedAzurite>
{
    // The JSON around a padding.
    private const int Wrapping = 10;

    private readonly Glutton _machine = new();
    private readonly long _now = new ManualClock().GetUtcNow().UtcTicks;
    private LifecycleRecord _record = new(Guid.NewGuid());

    public abstract record Mode
    {
        public sealed record StateWithANameOfThirtyTwoLetters(string Pad) : Mode;
    }

    public abstract record Signal
    {
        public sealed record Go(string Pad) : Signal;
    }

    [Fact]
    public async Task The_largest_record_of_the_default_limits_fits_a_row()
    {
        var size = await CommitLargestAsync(new(), RecordBounds.NameBytes);

        Assert.InRange(RecordBounds.Largest(new()), size, RecordSize.Max);
    }

    [Fact]
    public async Task The_ids_of_the_largest_batches_make_the_largest_record_no_larger()
    {
        var size = await CommitLargestAsync(new(), RecordBounds.NameBytes, idsInBatches: BatchIds.MaxIds);

        Assert.Equal(BatchIds.MaxIds, _record.BatchIds.Count);
        Assert.InRange(RecordBounds.Largest(new()), size, RecordSize.Max);
    }

    [Theory]
    [InlineData(65 * 1_024, 256, 100, 256)]
    [InlineData(32 * 1_024, 512, 200, 512)]
    [InlineData(64 * 1_024, 256, 100, 512)]
    public async Task Other_limits_that_are_accepted_fit_too(int data, int deadlines, int sources, int id)
    {
        LifecycleLimits limits = new() { MaxDataBytes = data, MaxDeadlines = deadlines, MaxSources = sources, MaxIdBytes = id };
        RecordSize.MakeRoom(limits);

        Assert.InRange(RecordBounds.Largest(limits), await CommitLargestAsync(limits, RecordBounds.NameBytes), RecordSize.Max);
    }

    [Fact]
    public void A_decision_whose_deadline_names_would_outgrow_a_row_fails_with_the_limit()
    {
        _machine.Next = stay => Enumerable.Range(0, 1_024).Aggregate(stay, (decision, n) => decision.CancelNamed($"{n}".PadRight(200, '-')));

        var result = new Bench(() => _machine).Send(Event());

        Assert.Equal(Outcome.Failed, result.Outcome);
        Assert.Contains("names of the deadlines that change is 204800", result.Reason);
    }

    [Theory]
    [InlineData(80 * 1_024, 256, "MaxDataBytes (81920)")]
    [InlineData(64 * 1_024, 1_000, "MaxDeadlines (1000)")]
    public async Task A_silo_does_not_start_with_limits_that_could_outgrow_a_row(int data, int deadlines, string words)
    {
        var error = await Assert.ThrowsAsync<OptionsValidationException>(async () =>
        {
            using var host = await BuildAsync(options => (options.Limits.MaxDataBytes, options.Limits.MaxDeadlines) = (data, deadlines));
            await host.StartAsync();
        });

        Assert.Contains("Azure Table Storage holds 983015", error.Message);
        Assert.Contains(words, error.Message);
    }

    private static string Pad(int bytes) => new('x', bytes);

    private static LifecycleEvent Event(int dataBytes = Wrapping) => new("x", "Go", JsonData.Parse($"{{\"pad\":\"{Pad(dataBytes - Wrapping)}\"}}"));

    /// <summary>Commands that the outbox counts as so many bytes.</summary>
    private static Signal[] Commands(int bytes, LifecycleLimits limits)
    {
        var count = (bytes / limits.MaxDataBytes) + 1;
        return [.. Enumerable.Repeat(new Signal.Go(Pad((bytes / count) - OutboxItem.Overhead - "driver".Length - "Go".Length - Wrapping)), count)];
    }

    private async Task<IHost> BuildAsync(Action<LifecycleOptions> configure)
    {
        var account = (await shared.GetAsync()).ConnectionString;
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleans(silo => silo.AddLifecycles(lifecycles => lifecycles.UseAzureStorage(account, $"t{Guid.NewGuid():N}").Configure(configure)));
        return builder.Build();
    }

    private async Task<int> CommitLargestAsync(LifecycleLimits limits, int nameBytes, int idsInBatches = 0)
    {
        using var host = await BuildAsync(_ => { });
        var (records, rules) = (host.Services.GetRequiredService<RecordStore>(), BoundMachine.Of(_machine));
        var machine = new HostedMachine("m", 1, rules, [new(new("driver"), typeof(Recorder), null)], limits);
        var (outbox, turns) = (Math.Max(160 * 1_024, limits.MaxDataBytes * 5 / 2), 0);

        // An import's fingerprints, then every source, every remembered id and every failure.
        await TurnAsync(null, step => Assert.All(Enumerable.Range(0, 4 * ImportRow.MaxFingerprints), row =>
            Assert.True(step.Import(new(Event() with { Time = new(_now, TimeSpan.Zero) }, 0, row), null, out _))));
        foreach (var numbers in Enumerable.Range(0, idsInBatches).Chunk(250))
        {
            // These records are not stored, since only the last one matters.
            var step = new Stepper(machine.Setup, "x", _record, _now);
            var call = new SendCall([]) { Batch = 1 };
            Assert.All(numbers, n => Assert.NotNull(step.TrySend(Event() with { Id = $"{n}" }, null, call)));
            var next = step.Finish();
            _record = next with { Recent = next.Recent.After(next.Version) };
        }

        for (var source = 0; source < limits.MaxSources; source += 10)
        {
            await TurnAsync(_now, step => Assert.All(
                Enumerable.Range(source, 10),
                n => Assert.Null(step.TrySend(From(n, Event(), long.MaxValue - 1)).Refusal)));
        }

        await TurnAsync(_now, step =>
        {
            _machine.Next = stay => Enumerable.Range(0, Failure.MaxKept).Aggregate(stay, (decision, n) => decision.After(TimeSpan.Zero, new Signal.Go(""), Name($"f{n}")));
            step.TrySend(Event());
            _machine.Next = _ => throw new InvalidOperationException();
            step.Advance(_now);
        });

        // No outbox is larger than a full one of format 1, which held every command.
        var commands = Commands(outbox * 3 / 2, limits).Select(command => new Value("Go", JsonData.From(command as Signal.Go)));
        _record = _record with { Outbox = new([.. commands.Select((command, i) => new OutboxItem("driver", 2, i, _now, command))]) };
        await TurnAsync(_now, step => step.Report(new(_record.Incarnation, _record.Outbox.Items, new(0, Setback.Failed, new('界', 300)), _now + 1)));

        // Entries too few to be sealed, a commit that is one byte short of full, and in it the largest reply.
        _machine.Next = stay => stay;
        await TurnAsync(_now, step => step.TrySend(Event(700)));
        await TurnAsync(_now, step =>
        {
            while (limits.MaxCommitBytes - 1 - _record.BatchIds.Size - step.Block.Bytes.Length is > 0 and var room)
            {
                var overhead = step.Entries.Count == 0 ? 0 : (step.Block.Bytes.Length / step.Entries.Count) - 1_000;
                step.TrySend(Event(room - overhead > 2_000 ? 1_000 : room - overhead));
            }

            Assert.True(step.Cut(_record.Incarnation, new(_record.Segments, 2, "m", JsonData.From(Pad(limits.MaxDataBytes - 3)), 0)));
            _machine.Next = _ => Largest();
            var reply = step.TrySend(From(0, Event(limits.MaxDataBytes), long.MaxValue), null, new([], ReplyTo: _record.Outbox.Items[0].Describe(_record.Incarnation)));
            Assert.Null(reply.Refusal);
            Assert.Null(reply.Reason);
            Assert.Equal(Outcome.Stayed, reply.Outcome);
        });

        var stored = await records.LoadAsync($"m:{turns}");
        Assert.Equal(limits.MaxDataBytes, stored.Mode.Size);
        Assert.Equal(limits.MaxDeadlines, stored.Deadlines.Length);
        Assert.Equal(limits.MaxSources, stored.Sources.Length);
        Assert.Equal(limits.RememberedEventIds, stored.Ids.Count);
        Assert.Equal(Failure.MaxKept, stored.Failures.Length);
        Assert.InRange(stored.Outbox.Size, (outbox * 3 / 2) - 32, outbox * 3 / 2);
        var size = RecordFormat.Write(stored).Length;
        output.WriteLine($"{size} bytes, reckoned as at most {RecordBounds.Largest(limits)}");

        // Nothing is refused for much less than would overflow.
        Assert.InRange(RecordBounds.Largest(limits) - size, 0, 16 * 1_024);
        return size;

        string Name(string start) => start.PadRight(nameBytes, '-');

        LifecycleEvent From(int source, LifecycleEvent e, long sequence) =>
            e with { Source = $"{source}".PadRight(limits.MaxIdBytes, '-'), Id = $"{sequence}".PadRight(limits.MaxIdBytes, '-'), Epoch = long.MaxValue, Sequence = sequence };

        // Each deadline is set four times, which is as many changes as a decision may make.
        Decision<Mode, Signal, Signal> Largest() => Enumerable.Range(0, 4 * limits.MaxDeadlines).Aggregate(
            Glutton.Become(Pad(limits.MaxDataBytes - nameof(Mode.StateWithANameOfThirtyTwoLetters).Length - Wrapping)).Emit(Commands(outbox, limits)),
            (decision, n) => decision.After(
                DeadlineRules.MaxDelay, new Signal.Go(Pad(Math.Max(0, (limits.MaxDataBytes / limits.MaxDeadlines) - nameBytes - "Go".Length - Wrapping))), Name($"{n % limits.MaxDeadlines}")));

        async Task TurnAsync(long? now, Action<Stepper> work)
        {
            var step = new Stepper(machine.Setup, "x", _record, now);
            work(step);

            // Each goes to a new row, since the emulator measures an update in base 64 and so refuses one of over 768 KiB.
            _record = await records.CommitAsync("m", $"m:{++turns}", _record with { ETag = null }, step.Finish());
        }
    }

    /// <summary>Adds to a decision to stay whatever the test says.</summary>
    private sealed class Glutton : Machine<Mode, Signal, Signal>
    {
        public Func<Decision<Mode, Signal, Signal>, Decision<Mode, Signal, Signal>> Next { get; set; } = stay => stay;

        public override Mode InitialMode => new Mode.StateWithANameOfThirtyTwoLetters("");

        public static Decision<Mode, Signal, Signal> Become(string pad) => TransitionTo(new Mode.StateWithANameOfThirtyTwoLetters(pad));

        public override Decision<Mode, Signal, Signal> Decide(Mode mode, Signal e) => Next(Stay());
    }
}
