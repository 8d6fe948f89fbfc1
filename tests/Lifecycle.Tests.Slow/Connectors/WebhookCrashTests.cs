namespace Lifecycle.Tests;

public class WebhookCrashTests
{
    [Fact]
    public async Task Commands_keep_their_order_and_ids_through_a_kill_of_the_only_silo()
    {
        await using var receiver = await new Receiver().StartAsync();
        await using var server = new Served { Flags = ["--webhook", receiver.Url] };
        server.Charts = server.Folder.Write("door.json", WebhookStrike.Door);
        await server.StartAsync();

        await WebhookStrike.StrikeAsync(receiver, server, server, server.StartAsync);
    }
}
