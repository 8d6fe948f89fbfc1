using Lifecycle.Silo;

namespace Lifecycle.Tests;

/// <summary>
/// Release 0.1.0 served FirstJobs/job.json and wrote the store beside it. Its four lifecycles are simulated:
/// "working" has a job running, "hurried" was sent its time-out's event, "waiting" deferred <c>set 1</c> and was
/// overridden to where that is handled, and "overtaken" was then also sent <c>set 2</c>, which it took first.
/// </summary>
public sealed class FirstJobsTests : IAsyncLifetime
{
    private const string FirstToken = "xstate.done.actor.job#1";

    private readonly TempFolder _store = new();
    private EmbeddedSilo _silo;

    private Fleet Jobs => _silo.Client.Fleet("job");

    public async ValueTask InitializeAsync()
    {
        File.Copy(Places.InRepository("tests/Lifecycle.Tests/Releases/FirstJobs/lifecycle.db"), _store["lifecycle.db"]);
        _silo = await EmbeddedSilo.StartAsync(_store.Path, SiloRole.Live);
    }

    public async ValueTask DisposeAsync()
    {
        await _silo.DisposeAsync();
        _store.Dispose();
    }

    [Fact]
    public async Task Its_journals_verify_as_they_were_decided()
    {
        Assert.Equal(["idle"], (await Jobs.ReadAsync("hurried")).States);
        Assert.Equal("""{"seen":[2,1]}""", $"{(await Jobs.ReadAsync("overtaken")).Context}");
        await Jobs.AssertVerifiesAsync();
    }

    [Fact]
    public async Task A_token_that_it_handed_out_ends_its_own_job()
    {
        var result = await Jobs.SendAsync(new("working", FirstToken));

        Assert.Equal(["idle"], result.States);
        await Jobs.AssertVerifiesAsync();
    }

    [Fact]
    public async Task A_token_that_it_handed_out_ends_no_job_after_an_erase()
    {
        await Jobs.EraseAsync("working");
        await Jobs.SendAsync(new("working", "go"));

        var result = await Jobs.SendAsync(new("working", FirstToken));

        Assert.Equal(["busy"], result.States);
        await Jobs.AssertVerifiesAsync();
    }

    [Fact]
    public async Task An_event_that_it_left_deferred_comes_before_the_next()
    {
        await Jobs.SendAsync(new("waiting", "set", JsonData.From(2)));

        Assert.Equal("""{"seen":[1,2]}""", $"{(await Jobs.ReadAsync("waiting")).Context}");
        await Jobs.AssertVerifiesAsync();
    }
}
