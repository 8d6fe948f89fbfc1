using System.Text.RegularExpressions;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Lifecycle.Tests;

/// <summary>The console in a browser, on <c>lifecycle serve --demo</c>.</summary>
[Collection(nameof(ConsoleStage))]
public class DemoTests(ConsoleStage stage)
{
    [Fact]
    public async Task The_demo_leaves_the_store_and_the_connectors_of_a_real_server_alone()
    {
        Assert.Equal(["simulated-chargers", "simulated-hardware"], (await stage.Demo.GetAsync("/v1/connectors")).Json["items"].AsArray().Select(connector => $"{connector["name"]}"));
        Assert.Equal(["appsettings.json", "tmp"], Directory.GetFileSystemEntries(stage.Folder.Path).Select(Path.GetFileName).Order());
        Assert.NotEmpty(Directory.GetFiles(Path.Combine(Directory.GetDirectories(stage.Folder["tmp"], "lifecycle-demo-*").Single(), "store")));
    }

    [Fact]
    public async Task An_operator_sees_counts_change_finds_the_stuck_charger_steps_through_its_journal_and_frees_it()
    {
        await using var tab = await stage.OpenAsync(stage.Demo, "#/machines/simulated-charger");
        await tab.ShowsAsync("Simulated fleet");
        await Expect(tab["[data-figure=total]"]).ToHaveTextAsync("240");
        var charging = tab["[data-state=charging] .count"];
        await Expect(charging).ToHaveTextAsync(new Regex("^[1-9]"));
        await Expect(charging).Not.ToHaveTextAsync(await charging.TextContentAsync());
        await Expect(tab["[data-figure=rate]"]).ToHaveTextAsync(new Regex("^[1-9]"));
        await Expect(tab[".feed li"].First).ToContainTextAsync("sim-");

        await tab.State("finishing").ClickAsync();
        await Expect(tab[".roster .id"].First).ToHaveTextAsync("sim-017");
        await tab[".roster .id"].First.ClickAsync();
        await Expect(tab.Lit).ToHaveTextAsync("finishing");
        await tab.ShowsAsync("The cable's lock is jammed.");
        await Expect(tab.Card("Context")).ToContainTextAsync("\"sessions\": 1");

        await tab["[data-version='3'] button"].ClickAsync();
        await Expect(tab.Lit).ToHaveTextAsync("charging");
        await tab.Button("Step back").ClickAsync();
        await Expect(tab.Lit).ToHaveTextAsync("preparing");
        await Expect(tab[".words.taken"]).ToHaveTextAsync("plugIn");
        await tab.Page.ReloadAsync();
        await Expect(tab.Lit).ToHaveTextAsync("preparing");

        await tab.Page.GetByRole(AriaRole.Link, new() { Name = "Needs attention" }).ClickAsync();
        var parked = tab.Card("Parked commands").Locator("li", new() { HasText = "sim-017" });
        await tab.Button("Retry", parked).ClickAsync();
        await tab.ShowsAsync("unlockCable for sim-017 is on its way again.");
        await Expect(parked).ToHaveCountAsync(0);
        Assert.True((bool)(await stage.Demo.GetAsync("simulated-charger/lifecycles/sim-017/wait?event=unplug&after=0&timeout=80s")).Json["matched"]);
    }

    [Fact]
    public async Task A_failed_event_is_discarded_after_a_question_and_a_connector_is_stopped_and_started()
    {
        await using var tab = await stage.OpenAsync(stage.Demo, "#/attention");
        await Expect(tab.Card("Silos").Locator("tbody tr")).ToContainTextAsync("MiB");
        var failed = tab.Card("Failed events").Locator("li", new() { HasText = "sim-042" });
        await tab.Button("Discard", failed).ClickAsync();
        await tab.Button("Cancel").ClickAsync();
        Assert.DoesNotContain(tab.Requests, url => url.Contains("discard"));
        await tab.Button("Discard", failed).ClickAsync();
        await tab.Button("Discard", tab["dialog"]).ClickAsync();
        await Expect(failed).ToHaveCountAsync(0);

        await tab.Button("Stop", tab["tr:has-text('simulated-chargers')"]).ClickAsync();
        await tab.Button("Stop", tab["dialog"]).ClickAsync();
        var stopped = tab.Card("In the cluster").Locator("li", new() { HasText = "simulated-chargers" });
        await tab.Button("Start", stopped).ClickAsync();
        await Expect(tab["tr:has-text('simulated-chargers') .badge"]).ToHaveTextAsync("healthy");
        await Expect(stopped).ToHaveCountAsync(0);
    }
}
