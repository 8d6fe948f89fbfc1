using Lifecycle.Storage.Sqlite;
using Microsoft.Extensions.Logging.Abstractions;

namespace Lifecycle.Tests;

public sealed class RunTests : IDisposable
{
    private const string Door = """
        { "id": "door", "initial": "shut", "states": {
          "shut": { "on": { "open": "open" } },
          "open": { "after": { "1m": { "target": "shut", "actions": "close" } }, "on": { "pass": { "actions": "count" } } } } }
        """;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    private Task<Exit> RunAsync(string rows, params string[] flags) => RunChartAsync(Door, rows, flags);

    private Task<Exit> RunChartAsync(string chart, string rows, params string[] flags) =>
        Child.RunToolAsync(["run", _folder.Write("door.json", chart), _folder.Write("events.csv", $"id,event,time\n{rows}"), "--store", _folder["store"], .. flags]);

    private Task<Exit> OnStoreAsync(params string[] args) => Child.RunToolAsync([.. args, "--store", _folder["store"]]);

    private static void AssertCounts(Exit exit, int skipped, int fired, int commands)
    {
        Assert.Equal(skipped, (int)exit.Json["skipped"]);
        Assert.Equal(fired, (int)exit.Json["deadlinesFired"]);
        Assert.Equal(commands, (int)exit.Json["commands"]);
    }

    [Theory]
    [InlineData("gpu-nodes", "gpu-node")]
    [InlineData("borg-machines", "borg-machine")]
    public async Task A_real_log_in_any_row_order_gives_its_expected_counts_once_and_verifies(string name, string machine)
    {
        var log = Places.Data($"logs/{name}");
        var lines = File.ReadAllLines(Path.Combine(log, "events.csv"));
        var ties = lines.Skip(1).GroupBy(line => (line.Split(',')[0], line.Split(',')[2])).ToArray();
        new Random(3).Shuffle(ties);
        var shuffled = _folder.Write("shuffled.csv", string.Join('\n', ties.SelectMany(tie => tie).Prepend(lines[0])));

        RealLog.AssertExpected(log, (await OnStoreAsync("run", Path.Combine(log, "chart.json"), shuffled, "--json")).Json);
        var again = await OnStoreAsync("run", Path.Combine(log, "chart.json"), Path.Combine(log, "events.csv"), "--json");
        AssertCounts(again, skipped: lines.Length - 1, fired: 0, commands: 0);
        Assert.Contains("Every decision is the same", (await OnStoreAsync("verify", machine)).Succeeded().Output);
    }

    [Fact]
    public async Task The_sample_ends_with_tables_that_show_what_was_ignored_where()
    {
        var output = (await OnStoreAsync("run", Places.InRepository("samples/charger/charger.json"), Places.InRepository("samples/charger/simulated-events.csv"))).Succeeded().Output;

        Assert.StartsWith("charger: 218 rows, 15 deadlines fired, 60 commands. The store has 12 lifecycles.", output);
        Assert.Matches(@"offline +. +1 ", output);
        Assert.Matches(@"authorize +. available +. ignored +. +9 . cp-01", output);
    }

    [Fact]
    public async Task A_file_that_has_grown_applies_only_its_new_rows_even_at_the_same_instant()
    {
        const string Rows = "a,open,100\na,pass,110\na,pass,110\nb,open,100\n";
        AssertCounts(await RunAsync(Rows, "--json"), skipped: 0, fired: 0, commands: 2);

        AssertCounts(await RunAsync(Rows + "a,pass,110\n", "--json"), skipped: 4, fired: 0, commands: 1);
        AssertCounts(await RunAsync("a,open,110\nc,open,200\n", "--json"), skipped: 0, fired: 2, commands: 2);
        AssertCounts(await RunAsync("a,pass,120\n", "--json", "--until", "1970-01-02"), skipped: 1, fired: 1, commands: 1);
    }

    [Fact]
    public async Task The_journal_has_the_files_times_and_the_commands_go_to_their_file_once()
    {
        string[] flags = ["--until", "2026-01-06T00:00:00Z", "--commands", _folder["commands.jsonl"]];
        (await RunAsync("a,open,2026-01-05T10:00:00Z\n", flags)).Succeeded();
        (await RunAsync("a,open,2026-01-05T10:00:00Z\n", flags)).Succeeded();

        Assert.Equal(
            """{"subject":"a","version":3,"time":"2026-01-05T10:01:00Z","cause":"deadline","event":{"subject":"a","type":"xstate.after.1m.door.open"},"outcome":"transitioned","from":["open"],"to":["shut"],"entered":["shut"],"commands":["close"],"machineVersion":1}""",
            (await OnStoreAsync("export", "door")).Lines[^1]);
        Assert.EndsWith("""
            "type":"close","subject":"a","source":"door","time":"2026-01-05T10:01:00Z"}
            """, Assert.Single(File.ReadAllLines(_folder["commands.jsonl"])));
    }

    [Fact]
    public async Task More_commands_than_an_outbox_holds_all_reach_the_file()
    {
        var exit = await RunChartAsync(Door.Replace("\"target\": \"shut\",", "\"target\": \"open\", \"reenter\": true,"), "a,open,0\na,pass,150000\n", "--json", "--commands", _folder["c"]);

        AssertCounts(exit, skipped: 0, fired: 2_500, commands: 2_501);
        Assert.Equal(2_501, File.ReadLines(_folder["c"]).Distinct().Count());
    }

    [Fact]
    public async Task Verify_names_the_first_decision_that_another_chart_makes_otherwise_and_fires_nothing()
    {
        (await RunAsync("a,open,100\na,pass,110\n")).Succeeded();

        var exit = await OnStoreAsync("verify", "door", "--chart", _folder.Write("other.json", Door.Replace("count", "greet")));

        Assert.Equal(1, exit.Code);
        Assert.Equal("Lifecycle \"a\" differs at version 3, on \"pass\" at 1970-01-01T00:01:50Z, in its commands: the journal has [count], and the replay gives [greet].", exit.Output.Trim());
        Assert.Equal(3, (await OnStoreAsync("export", "door")).Lines.Length);
    }

    [Fact]
    public async Task A_file_with_a_broken_row_is_refused_before_any_of_it_is_applied()
    {
        (await RunAsync("a,open,100\nb,open,soon\n")).Refused("events.csv:3:", "\"soon\" is not a time");

        Assert.False(Directory.Exists(_folder["store"]));
    }

    [Fact]
    public async Task Bad_input_gets_one_message_with_its_place()
    {
        (await RunChartAsync(Door.Replace("\"open\": \"open\"", "\"open\": \"opne\""), "")).Refused("door.json:2: state \"shut\" has no sibling \"opne\". Did you mean \"open\"?");
        (await RunAsync("", "--until", "later")).Refused("--until", "\"later\"");
        (await RunAsync("", "--jsno")).Refused("--jsno", "Did you mean \"--json\"?");
        (await RunAsync("", "--commands", _folder["events.csv"])).Refused("--commands");
        (await OnStoreAsync("run", _folder["door.json"], _folder["missing.csv"])).Refused("missing.csv: there is no such file");
        (await OnStoreAsync("export", "door")).Refused("There is no store");
    }

    [Fact]
    public async Task A_store_in_use_and_a_chart_that_strands_a_lifecycle_are_refused_and_the_store_stays_whole()
    {
        (await RunAsync("a,open,100\n")).Succeeded();
        using (new SqliteStore(_folder["store"], readOnly: false, 1, NullLogger.Instance))
        {
            (await RunAsync("b,open,100\n")).Refused(_folder["store"], "in use");
            Assert.Equal(2, (await OnStoreAsync("export", "door")).Lines.Length);
        }

        (await RunChartAsync(Door.Replace("\"open\": \"open\"", "\"open\": \"wide\"").Replace("\"open\": {", "\"wide\": {"), "b,open,100\n")).Refused("\"door\"", "open");
        Assert.Equal(1, (int)(await RunChartAsync($"// Only the layout differs.\n{Door.Replace(" ", "  ")}", "", "--json")).Json["lifecycles"]);
    }

    [Fact]
    public async Task Users_text_is_not_markup_in_a_table()
    {
        var output = (await RunAsync("[red]x[/],[bold]\u202eevil,100\n")).Succeeded().Output;

        Assert.Contains("[red]x[/]", output);
        Assert.Contains("[bold]\\u202eevil", output);
    }
}
