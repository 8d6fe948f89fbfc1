#nullable enable

using System.Text.Json;
using System.Text.Json.Serialization;
using Lifecycle.Charts;
using Lifecycle.Testing;
using NodaTime;
using NodaTime.Serialization.SystemTextJson;

namespace Lifecycle.Tests;

/// <summary>A host's converters serve wherever its values are stored, sent, read and replayed.</summary>
public sealed class ConverterTests
{
    private static readonly Instant Noon = Instant.FromUtc(2026, 3, 1, 12, 0).PlusNanoseconds(1);

    private static readonly IList<JsonConverter> Noda =
        new JsonSerializerOptions().ConfigureForNodaTime(DateTimeZoneProviders.Tzdb).Converters;

    [Fact]
    public async Task NodaTime_values_survive_in_modes_events_commands_and_deadlines()
    {
        var converters = new JsonSerializerOptions().ConfigureForNodaTime(DateTimeZoneProviders.Tzdb).Converters;
        await using var cluster = await LifecycleTestCluster.StartAsync(l => l
            .AddJsonConverters(converters)
            .AddMachine<Diary>("diary"));
        var diary = cluster.Client.Get<Diary>("a");
        var entry = Entry.At(Noon);

        await diary.SendAsync(entry);
        await cluster.RestartSiloAsync();
        Assert.Equal(entry, (await diary.ReadAsync())?.Mode);
        await cluster.AdvanceAsync(TimeSpan.FromHours(1));

        Assert.Equal([entry, entry], await diary.CommandsAsync());
        Assert.Null((await cluster.Client.Fleet("diary").VerifyAsync(new Diary())).Mismatch);
        Assert.Equal(0, (await cluster.Client.Fleet("diary").DryRunAsync(new Diary())).Replay?.Differing);
    }

    [Fact]
    public async Task A_charts_context_is_stored_and_migrated_with_them()
    {
        var chart = Chart.Build("clock", Instant.MinValue, root => root
            .State("on", on => on.On("set", rule => rule.Assign((_, _) => Noon))));
        await using var rig = new Rig { Machines = l => l.AddJsonConverters(Noda).AddMachine("clock", chart) };
        await rig.StartAsync();
        await rig.Client.Fleet("clock").SendAsync(new("a", "set"));

        chart = chart.AsVersion(2);
        await rig.RestartAsync();
        await rig.Client.Fleet("clock").SendAsync(new("a", "other"));

        var status = await rig.Client.Fleet("clock").ReadAsync("a");
        Assert.Equal(2, status?.MachineVersion);
        Assert.Equal("\"2026-03-01T12:00:00.000000001Z\"", status?.Context.ToString());
    }

    [Fact]
    public void With_no_silo_the_types_are_found_wanting_without_the_converters_and_whole_with_them()
    {
        var (machine, converters) = (new Diary(), Noda);

        var error = Assert.Throws<MachineAssertionException>(() => machine.ShouldBeStorable());

        Assert.Contains("Entry.Time", error.Message);
        machine.ShouldBeStorable([Entry.At(Noon)], converters);
    }

    [Fact]
    public void With_no_silo_a_value_that_would_change_is_found_with_the_way_to_it()
    {
        var machine = new Keeper<HashSet<string>>(new(StringComparer.OrdinalIgnoreCase));

        var error = Assert.Throws<MachineAssertionException>(
            () => machine.ShouldBeStorable([Keeper<HashSet<string>>.Put(Slot.Deadline)]));

        Assert.Contains("After Box { Name = Deadline", error.Message);
        Assert.Contains("comparer", error.Message);
    }

    [Fact]
    public void A_converter_that_loses_something_is_found_out()
    {
        var error = Assert.Throws<MachineAssertionException>(
            () => new Diary().ShouldBeStorable([Entry.At(Noon)], [new WholeSeconds(), .. Noda]));

        Assert.Contains("Entry.Time would come back with another value. The JSON converter for Instant", error.Message);
    }

    [Fact]
    public async Task A_connectors_reply_that_cannot_be_stored_parks_its_command_and_is_not_tried_again()
    {
        await using var rig = new Rig();
        rig.Connector.Handle = (delivery, _) => delivery.ReplyAsync(new Box<object>("reply", [42]));
        rig.Machines = l => l.AddMachine("keeper", new Keeper<object>(null!)).WithConnector(rig.Connector);
        await rig.StartAsync();
        var fleet = rig.Client.Fleet("keeper");

        await rig.Client.Get<Keeper<object>>("keeper", "a").SendAsync(Keeper<object>.Put(Slot.Command));

        await Wait.UntilAsync(async () => (await fleet.AttentionAsync(AttentionKind.Parked)).Items.Count > 0);
        Assert.Contains("declared as object", (await fleet.AttentionAsync(AttentionKind.Parked)).Items[0].Reason);
        Assert.Single(rig.Connector.Attempts);
    }

    public sealed record Entry(Instant Time, ZonedDateTime Local, LocalDate? Day, Period Wait)
    {
        public static Entry At(Instant time) =>
            new(time, time.InZone(DateTimeZoneProviders.Tzdb["Europe/Vienna"]), time.InUtc().Date, Period.FromDays(2));
    }

    private sealed class Diary : Machine<Entry, Entry, Entry>
    {
        public override Entry InitialMode => Entry.At(Instant.FromUnixTimeSeconds(0));

        public override Decision<Entry, Entry, Entry> Decide(Entry mode, Entry e) =>
            mode == e ? Stay().Emit(e) : TransitionTo(e).Emit(e).After(TimeSpan.FromHours(1), e);
    }

    private sealed class WholeSeconds : JsonConverter<Instant>
    {
        public override Instant Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            Instant.FromUnixTimeSeconds(reader.GetInt64());

        public override void Write(Utf8JsonWriter writer, Instant value, JsonSerializerOptions options) =>
            writer.WriteNumberValue(value.ToUnixTimeSeconds());
    }
}
