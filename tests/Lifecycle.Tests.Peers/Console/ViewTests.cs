using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Lifecycle.Tests;

/// <summary>The console's views, each test with a chart of its own beside the demo's.</summary>
[Collection(nameof(ConsoleStage))]
public class ViewTests(ConsoleStage stage)
{
    private const string Markup = "<img src=x onerror=alert(1)></text><script>alert(2)</script>&amp; \"a/b%2F?c#d";

    private readonly Http _http = stage.Demo;

    private async Task DeployAsync(string name, string states, string more = "") =>
        Assert.NotNull((await _http.SendAsync("PUT", name, $"{{'id':'{name}',{more}'states':{states}}}")).Json);

    private async Task DoorAsync(string name, string id, int events)
    {
        await DeployAsync(name, "{'shut':{'on':{'push':'open'}},'open':{'after':{'1h':'shut'},'on':{'push':'shut'}}}", "'initial':'shut',");
        Assert.NotNull((await _http.PostAsync($"{name}/events", $"[{string.Join(',', Enumerable.Repeat($"{{'subject':'{id}','type':'push'}}", events))}]")).Json);
    }

    [Fact]
    public async Task Markup_in_an_id_a_state_an_event_and_data_stays_text_and_a_long_number_keeps_its_digits()
    {
        var quoted = JsonSerializer.Serialize(Markup);
        await DeployAsync(
            "marked", $"{{'plain':{{'on':{{{quoted}:{{'target':{quoted},'actions':'keep'}}}}}},{quoted}:{{'on':{{'back':'plain'}}}}}}",
            "'initial':'plain','context':{'note':''},'setup':{'actions':{'keep':{'assign':{'note':'event.data.note'}}}},");
        await using var tab = await stage.OpenAsync(_http, "#/machines/marked");
        tab.Expected.Add("status of 404");
        await tab.ShowsAsync("No lifecycles yet");
        await tab.Page.GetByRole(AriaRole.Searchbox).FillAsync(Markup);
        await tab.PressAsync("Enter");
        await tab.ShowsAsync("No such lifecycle");

        await tab.SendAsync(Markup, "{oops");
        await tab.ShowsAsync("The data must be JSON");
        await tab.SendAsync(Markup, $$"""{"note":{{quoted}},"serial":9007199254740993}""");
        await Expect(tab.Lit).ToHaveTextAsync(Markup);
        await Expect(tab["h1"]).ToHaveTextAsync(Markup);
        await Expect(tab.Card("Context")).ToContainTextAsync("<script>alert(2)</script>&amp;");
        await tab["[data-version='2'] button"].ClickAsync();
        await Expect(tab[".timeline pre"]).ToContainTextAsync("9007199254740993");
        await Expect(tab["main img, main script"]).ToHaveCountAsync(0);

        await tab[".chip"].ClickAsync();
        await Expect(tab[".roster .id"]).ToHaveTextAsync(Markup);
        await Expect(tab["main img, main script"]).ToHaveCountAsync(0);
        await tab[".roster .id"].ClickAsync();
        await Expect(tab.Lit).ToHaveTextAsync(Markup);
        await _http.SendAsync("DELETE", $"marked/lifecycles/{Uri.EscapeDataString(Markup)}", null);
        await tab.ShowsAsync("This lifecycle was erased");
    }

    [Fact]
    public async Task The_keyboard_alone_goes_from_a_state_to_a_lifecycle_through_its_journal_and_sends_an_event()
    {
        await DoorAsync("keyboard", "front", 3);
        await using var tab = await stage.OpenAsync(_http, "#/machines/keyboard");
        async Task TabToAsync(string selector)
        {
            await tab[selector].WaitForAsync();
            for (var presses = 0; await tab[$"{selector}:focus"].CountAsync() == 0; presses++)
            {
                Assert.True(presses < 30, $"The Tab key never reaches {selector}.");
                await tab.PressAsync("Tab");
            }
        }

        await TabToAsync("svg a[aria-label='open: 1 lifecycle']");
        await tab.PressAsync("Enter");
        await TabToAsync(".filter input");
        await tab.PressAsync("1", "h", "Enter");
        await tab["[data-empty='No lifecycle has been in open for longer than 1h.']"].WaitForAsync();
        await tab.PressAsync("Control+a", "Delete", "Enter");
        await TabToAsync(".roster .id");
        await tab.PressAsync("Enter");
        await Expect(tab.Card("Deadlines")).ToContainTextAsync(new Regex(@"after 1h.*in 5\dm"));
        await Expect(tab.Card("Deadlines")).Not.ToHaveTextAsync(await tab.Card("Deadlines").TextContentAsync());

        await TabToAsync("[aria-current=step] button");
        await tab.PressAsync("ArrowDown");
        await Expect(tab.Lit).ToHaveTextAsync("shut");
        await Expect(tab["[data-version='3'] button"]).ToBeFocusedAsync();
        await tab.PressAsync("Home");
        await Expect(tab.Lit).ToHaveTextAsync("open");
        await TabToAsync("button.primary");
        await tab.PressAsync("Enter");
        await Expect(tab["output"]).ToContainTextAsync("Now in shut.");
        await Expect(tab.Lit).ToHaveTextAsync("shut");
        await tab.PressAsync("/");
        await Expect(tab.Page.GetByRole(AriaRole.Searchbox)).ToBeFocusedAsync();
    }

    [Fact]
    public async Task A_long_journal_is_read_from_its_end_and_an_entry_is_shown_on_the_chart_that_decided_it()
    {
        await DoorAsync("long", "a", 299);
        await DeployAsync("long", "{'closed':{'on':{'push':'open'}},'open':{'on':{'push':'closed'}}}", "'initial':'closed','migrate':{'shut':'closed'},");
        await _http.PostAsync("long/events", "{'subject':'a','type':'push'}");
        await using var tab = await stage.OpenAsync(_http, "#/machines/long/lifecycles/a");

        await Expect(tab.Lit).ToHaveTextAsync("closed");
        await Expect(tab["[data-version='301']"]).ToContainTextAsync("migration");
        Assert.EndsWith("journal?after=252&limit=50", Assert.Single(tab.Requests, url => url.Contains("/journal?")));
        await tab.Button("Earlier entries").ClickAsync();
        await Expect(tab[".timeline > li"]).ToHaveCountAsync(100);
        await tab.PressAsync("End");
        await Expect(tab["[aria-current=step]"]).ToContainTextAsync("started");
        await Expect(tab.Lit).ToHaveTextAsync("shut");
        await tab.Button("Now").ClickAsync();
        await Expect(tab.Lit).ToHaveTextAsync("closed");
    }

    [Fact]
    public async Task A_held_lifecycle_a_cut_journal_a_migration_and_late_deadlines_are_each_explained()
    {
        await DoorAsync("rare", "a", 5);
        await using var tab = await stage.NewTabAsync();
        await tab.AlterAsync("**/rare/lifecycles/a", lifecycle => lifecycle["held"] = "No place for open.");
        await tab.AlterAsync("**/journal?*", page => page["items"].AsArray().RemoveAll(entry => (int)entry["version"] < 4));
        await tab.AlterAsync("**/v1/machines?*", page => page["items"].AsArray().Single(machine => $"{machine["name"]}" == "rare")["swept"] = 1_200);
        await tab.AlterAsync("**/v1/cluster", cluster => cluster["overdueSeconds"] = 95);
        await tab.AlterAsync("**/rare/counts", counts => counts["attention"]["held"] = 1);
        await tab.AlterAsync("**/rare/attention/held?*", page => page["items"].AsArray().Add(new { subject = "a", name = "open", time = DateTime.UtcNow, version = 6, reason = "No place for open." }));

        await tab.Page.GotoAsync($"{_http.Url}/#/machines/rare/lifecycles/a?at=2");
        await tab.ShowsAsync("Retention has dropped the entries before 4.");
        await tab.ShowsAsync("As it was after entry 4");
        await tab.ShowsAsync("No place for open.");
        await tab[".crumbs a"].ClickAsync();
        await tab.ShowsAsync("migrating: 1,200 lifecycles done");
        await tab["a.stat.bad"].ClickAsync();
        await tab.ShowsAsync("Deadlines are up to 1m 35s late");
        await Expect(tab.Card("Held lifecycles")).ToContainTextAsync("No place for open.");
        await Expect(tab.Card("Held lifecycles").GetByRole(AriaRole.Button)).ToHaveCountAsync(0);
    }

    [Fact]
    public async Task A_lifecycle_that_was_erased_and_outgrew_its_old_journal_between_two_reads_shows_only_the_new()
    {
        const string Route = "**/regrown/lifecycles/a";
        await DoorAsync("regrown", "a", 2);
        await using var tab = await stage.OpenAsync(_http, "#/machines/regrown/lifecycles/a");
        await Expect(tab[".timeline li"]).ToHaveCountAsync(3);
        var stalled = new TaskCompletionSource<IRoute>();
        await tab.Page.RouteAsync(Route, route => stalled.SetResult(route), new() { Times = 1 });
        var read = await stalled.Task.WaitAsync(Wait.Limit);

        await _http.SendAsync("DELETE", "regrown/lifecycles/a", null);
        var knocks = string.Join(',', Enumerable.Repeat("{'subject':'a','type':'knock'}", 3));
        await _http.PostAsync("regrown/events", $"[{knocks}]");
        await read.ContinueAsync();

        await Expect(tab[".timeline li"]).ToHaveCountAsync(4);
        await Expect(tab[".timeline"]).Not.ToContainTextAsync("push");
        await tab.ShowsAsync("was erased and has begun again");
    }

    [Fact]
    public async Task An_id_with_slashes_is_kept_out_of_the_path_where_a_proxy_would_tidy_it()
    {
        await DoorAsync("slashed", "a//../b", 1);

        await using var tab = await stage.OpenAsync(_http, "#/machines/slashed/lifecycles/a%2F%2F..%2Fb");

        await Expect(tab[".timeline li"]).ToHaveCountAsync(2);
        Assert.DoesNotContain(tab.Requests, url => new Uri(url).AbsolutePath.Contains("%2F"));
    }

    [Theory]
    [InlineData("blocked", "Long backlogs")]
    [InlineData("broken", "Waiting for a broken connector")]
    [InlineData("ahead", "Ahead of the clock")]
    public async Task What_is_stuck_without_a_fault_of_its_own_is_listed(string kind, string title)
    {
        await DoorAsync(kind, "a", 1);
        await using var tab = await stage.NewTabAsync();
        var item = new { subject = "a", name = "open", time = DateTime.UtcNow, version = 2, reason = "<b>Why.</b>" };
        await tab.AlterAsync($"**/{kind}/counts", counts => counts["attention"][kind] = 1);
        await tab.AlterAsync($"**/{kind}/attention/{kind}?*", page => page["items"].AsArray().Add(item));

        await tab.Page.GotoAsync($"{_http.Url}/#/attention");

        await Expect(tab.Card(title)).ToContainTextAsync("<b>Why.</b>");
    }

    [Fact]
    public async Task Counts_never_overlap_a_hidden_tab_asks_nothing_and_an_outage_is_told_until_it_ends()
    {
        await DoorAsync("patient", "a", 1);
        await using var tab = await stage.NewTabAsync();
        tab.Expected.Add("ERR_INTERNET_DISCONNECTED");
        var stalled = new TaskCompletionSource<IRoute>();
        await tab.Page.Clock.InstallAsync();
        await tab.Page.RouteAsync("**/counts", route => stalled.SetResult(route), new() { Times = 1 });
        await tab.Page.GotoAsync($"{_http.Url}/#/machines/patient");
        var count = await stalled.Task.WaitAsync(Wait.Limit);
        int Asked(string route) => tab.Requests.Count(url => url.EndsWith(route, StringComparison.Ordinal));
        await Wait.UntilAsync(() => Asked("/cluster") >= 3);
        Assert.Equal(1, Asked("/counts"));
        await count.ContinueAsync();
        await Expect(tab["[data-figure=total]"]).ToHaveTextAsync("1");

        const string Hide = "hidden => { Object.defineProperty(document, 'hidden', { value: hidden, configurable: true }); document.dispatchEvent(new Event('visibilitychange')); }";
        await tab.Page.EvaluateAsync(Hide, true);
        await tab.Page.EvaluateAsync("() => { window.asked = 0; const real = fetch; window.fetch = (...given) => (window.asked += /cluster/.test(given[0]), real(...given)); }");
        await tab.Page.Clock.FastForwardAsync(20_000);
        Assert.Equal(0, await tab.Page.EvaluateAsync<int>("asked"));

        await tab.Page.Context.SetOfflineAsync(true);
        await tab.Page.EvaluateAsync(Hide, false);
        await tab.ShowsAsync("Disconnected");
        await tab.Page.Context.SetOfflineAsync(false);
        await tab.Page.Clock.FastForwardAsync(10_000);
        await Expect(tab[".banner.bad"]).ToHaveCountAsync(0);
    }

    [Fact]
    public async Task Forty_nested_parallel_states_fit_a_narrow_dark_screen_and_no_count_covers_a_name()
    {
        Assert.NotNull((await _http.SendAsync("PUT", "depot?format=yaml", File.ReadAllText(Places.InRepository("tests/Lifecycle.Tests.Peers/Console/depot.yaml")))).Json);
        await _http.PostAsync("depot/events", $"{{'subject':'{new string('w', 200)}','type':'plugIn'}}");
        await using var tab = await stage.NewTabAsync();
        await tab.Page.SetViewportSizeAsync(360, 740);
        await tab.Page.EmulateMediaAsync(new() { ColorScheme = ColorScheme.Dark });
        async Task FitsAsync() => Assert.Equal(360, await tab.Page.EvaluateAsync<int>("document.documentElement.scrollWidth"));

        await tab.Page.GotoAsync($"{_http.Url}/#/machines/depot?state=session.active");
        await Expect(tab[".counted"]).ToHaveCountAsync(40);
        await Expect(tab[".roster li"]).ToContainTextAsync("authorizing.card");
        Assert.Empty(await tab[".counted"].EvaluateAllAsync<string[]>(
            "states => states.filter(s => s.querySelector('.name').getBoundingClientRect().right > s.querySelector('.count').getBoundingClientRect().left).map(s => s.dataset.state)"));
        await FitsAsync();
        await tab[".roster .id"].ClickAsync();
        await Expect(tab[".lit > .name"]).ToHaveTextAsync(["session", "active", "authorizing", "card", "link", "online", "ethernet", "firmware", "current", "cabinet (parallel)", "door", "shut", "fan", "still"]);
        await FitsAsync();
        await tab["nav a[href='#/attention']"].ClickAsync();
        await tab.ShowsAsync("MiB");
        await FitsAsync();

        await Expect(tab["body"]).ToHaveCSSAsync("background-color", "rgb(14, 17, 22)");
        await tab.Button("Switch between light and dark").ClickAsync();
        await Expect(tab["body"]).ToHaveCSSAsync("background-color", "rgb(244, 245, 248)");
    }
}
