using Lifecycle.Charts;

namespace Lifecycle.Tests;

public class FileAndForwardTests
{
    private const string Post = """
        { "id": "post", "initial": "on", "states": { "on": { "on": { "fault": { "actions": "tell" } } } },
          "setup": { "actions": { "tell": { "emit": "report", "data": { "site": "event.data.site" } } } } }
        """;

    private const string Site = """{ "id": "site", "initial": "on", "states": { "on": { "on": { "report": { "actions": "log" } } } } }""";

    [Fact]
    public async Task A_forwarded_command_takes_effect_once_though_it_is_repeated_and_a_file_goes_on_across_a_reload()
    {
        using var folder = new TempFolder();
        var path = folder.Write("commands.jsonl", "{\"id\":\"cut sho");
        await using var rig = await new Rig
        {
            Machines = l => l
                .AddMachine("post", Chart.Parse(Post)).WithForwarding(forward => (forward.To, forward.SubjectProperty) = ("site", "site"))
                .AddMachine("site", Chart.Parse(Site)).WithCommandFile(file => file.Path = path),
        }.StartAsync();
        var posts = rig.Client.Fleet("post");
        Task Fault(string id, string data) => posts.SendAsync(new LifecycleEvent(id, "fault", JsonData.Parse(data)));
        string[] Logged() => [.. File.ReadAllText(path).Split('\n').SkipLast(1).Select(line => JsonData.Parse(line).ToElement().GetProperty("subject").GetString())];

        // The event is committed, and the delivery is not recorded before the silo stops.
        var (writes, failed) = (0, false);
        rig.Storage.BeforeWrite = (_, key) => key == "post:a" && ++writes > 1 && (failed = true) ? throw new IOException("The store is down.") : Task.CompletedTask;
        await Fault("a", """{"site":"north"}""");
        await Wait.UntilAsync(async () => failed && Logged() is ["north"] && (await rig.Client.Fleet("site").ReadAsync("north")).PendingCommands is []);
        await rig.RestartAsync(TimeSpan.FromMinutes(1));
        posts = rig.Client.Fleet("post");
        await Wait.UntilAsync(async () => (await posts.ReadAsync("a")).PendingCommands is []);
        Assert.Equal(1, (await rig.Client.Connectors.ReadAsync("forward")).Instances[0].Delivered);
        Assert.Single(await rig.JournalAsync("north", "site"), entry => entry.Cause == Cause.Event);

        await Fault("b", "{}");
        await Wait.UntilAsync(() => Logged() is ["north", "b"]);
        await rig.Client.Connectors.ReloadAsync();
        await Fault("c", """{"site":7}""");
        await Fault("d", """{"site":[]}""");
        await Wait.UntilAsync(async () => Logged() is ["north", "b", "7"] && (await posts.ReadAsync("d")).PendingCommands is [{ Status: CommandStatus.Parked }]);
    }
}
