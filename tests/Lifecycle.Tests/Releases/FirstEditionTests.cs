using Lifecycle.Charts;
using Lifecycle.Silo;
using Lifecycle.Tests.Awkward;
using static Lifecycle.Tests.FirstEditionStore;

namespace Lifecycle.Tests;

/// <summary>Journals keep the meaning that they had when they were written, and the mended rules hold from then on.</summary>
public sealed class FirstEditionTests : IDisposable
{
    private readonly TempFolder _store = new();

    public FirstEditionTests() => File.Copy(
        Places.InRepository("tests/Lifecycle.Tests/Releases/FirstEdition/lifecycle.db"),
        Path.Combine(_store.Path, "lifecycle.db"));

    public void Dispose() => _store.Dispose();

    [Fact]
    public async Task Csharp_journals_verify_before_and_after_new_entries()
    {
        await using var silo = await EmbeddedSilo.StartAsync(_store.Path, SiloRole.Live, AddMachines);
        var (shops, shop) = (silo.Client.Fleet("shop"), silo.Client.Get<Shop>("a"));
        Assert.Equal(new Till("shut", 0, new Pay(5), default), (await shop.ReadAsync()).Mode);
        Assert.Null((await shops.VerifyAsync(new Shop(), Shop.Table)).Mismatch);

        await shop.SendAsync(new Sale("shut", Meter.Of(9)));
        var denied = await shop.SendAsync(new Sale("new", Meter.Of(1)));

        Assert.Equal(new Till("shut", 9, new CardPay(5, "visa"), default), (await shop.ReadAsync()).Mode);
        Assert.Equal(Outcome.Denied, denied.Outcome);
        Assert.Null((await shops.VerifyAsync(new Shop(), Shop.Table)).Mismatch);
    }

    [Fact]
    public async Task A_stored_chart_runs_as_it_was_deployed_until_it_is_deployed_again()
    {
        await using var silo = await EmbeddedSilo.StartAsync(_store.Path, SiloRole.Live);
        var meters = silo.Client.Fleet("meter");
        Assert.Equal(["idle"], await EndAnotherAsync(meters, "before"));

        var report = await meters.DeployAsync(MeterChart());

        Assert.Equal(2, report.Version);
        Assert.Equal(["open"], await EndAnotherAsync(meters, "after"));
        Assert.True((await meters.DeployAsync(MeterChart())).Unchanged);
        Assert.Null((await meters.VerifyAsync()).Mismatch);
    }

    [Fact]
    public async Task A_silo_that_starts_with_the_same_file_makes_it_a_new_version_once()
    {
        await (await EmbeddedSilo.StartAsync(_store.Path, SiloRole.Live, AddMachines)).DisposeAsync();
        await using var silo = await EmbeddedSilo.StartAsync(_store.Path, SiloRole.Live, AddMachines);
        var meters = silo.Client.Fleet("meter");

        Assert.Equal([1, 2], (await meters.DescribeAsync()).Versions);
        Assert.Equal(["open"], await EndAnotherAsync(meters, "after"));
        Assert.Null((await meters.VerifyAsync()).Mismatch);
        Assert.Null((await meters.VerifyAsync(MeterChart())).Mismatch);
    }

    private static Chart MeterChart() => Chart.Parse(LongNumberTests.Meter, "meter.yaml");

    private static async Task<IReadOnlyList<string>> EndAnotherAsync(Fleet meters, string subject) =>
        (await meters.SendBatchAsync([Session(subject, "begin", 101), Session(subject, "end", 202)]))[^1].States;
}
