using Lifecycle.Steps.Journals;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Lifecycle.Tests;

/// <summary>The console under a path prefix in a user's own host, with keys or policies, and a C# machine.</summary>
[Collection(nameof(ConsoleStage))]
public class HostedConsoleTests(ConsoleStage stage)
{
    [Fact]
    public async Task It_asks_for_a_key_offers_only_what_that_allows_and_keeps_it_out_of_addresses_and_local_storage()
    {
        await stage.Rig["keyed"].SendAsync(new OvenEvent.Explode());
        await using var tab = await stage.NewTabAsync();
        tab.Expected.Add("status of 401");
        await tab.Page.GotoAsync($"{stage.Keyed.Url}#/machines/oven/lifecycles/keyed");
        await tab.GiveKeyAsync("wrong-key");
        await tab.ShowsAsync("The server does not accept that key.");

        await tab.GiveKeyAsync("read-key");
        await tab.ShowsAsync("Bang.");
        await Expect(tab["main form, .trouble button"]).ToHaveCountAsync(0);
        await tab.Page.GotoAsync($"{stage.Keyed.Url}/#/attention");
        await tab.Page.ReloadAsync();
        await Expect(tab.Card("Failed events")).ToContainTextAsync("keyed");
        await Expect(tab.Card("Connectors")).ToContainTextAsync("Recorder");
        await Expect(tab["main"].GetByRole(AriaRole.Button)).ToHaveCountAsync(0);

        await tab.Button("Forget key").ClickAsync();
        await tab.GiveKeyAsync("send-key");
        await tab.Page.GetByLabel("Machine").FillAsync("oven");
        await tab.Page.GetByLabel("Lifecycle id").FillAsync("keyed");
        await tab.Page.GetByLabel("Event type").FillAsync("Stir");
        await tab.PressAsync("Enter");
        await Expect(tab["output"]).ToContainTextAsync("ignored");

        await tab.Button("Forget key").ClickAsync();
        await tab.GiveKeyAsync("admin-key");
        await tab.Button("Retry", tab["li:has-text('keyed')"]).ClickAsync();
        await tab.ShowsAsync("It failed again: InvalidOperationException: Bang.");
        Assert.DoesNotContain(tab.Requests.Append(tab.Page.Url).Append(await tab.Page.EvaluateAsync<string>("JSON.stringify(localStorage) + document.cookie")), text => text.Contains("-key"));
    }

    [Fact]
    public async Task Behind_a_hosts_own_sign_in_a_csharp_machine_has_all_its_states_and_gains_an_arrow_as_it_is_seen()
    {
        await stage.Rig["drawn"].SendAsync(new OvenEvent.Bake(60_000));
        await using var tab = await stage.NewTabAsync();
        await tab.Page.Context.AddCookiesAsync([new() { Name = "role", Value = "viewer", Url = $"{stage.SignedIn.Url}/" }]);
        await tab.Page.RunAndWaitForResponseAsync(() => tab.Page.GotoAsync($"{stage.SignedIn.Url}/"), "**/watch");

        await Expect(tab[".state > .name"]).ToHaveTextAsync(["Baking", "Idle", "Scrapped"]);
        await Expect(tab[".words[data-from=Idle][data-to=Baking]"]).ToHaveTextAsync("Bake");
        await Expect(tab["[data-to=Scrapped]"]).ToHaveCountAsync(0);
        await tab.ShowsAsync("May read");
        await stage.Rig["drawn"].SendAsync(new OvenEvent.Scrap());
        await Expect(tab[".words[data-from=Baking][data-to=Scrapped]"]).ToHaveTextAsync("Scrap");
        await Expect(tab["[data-state=Scrapped] .count"]).ToHaveTextAsync("1");
    }
}
