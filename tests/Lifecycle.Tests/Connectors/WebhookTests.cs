using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

public class WebhookTests
{
    [Fact]
    public async Task Only_a_status_about_the_command_parks_it_retry_after_is_kept_and_no_error_shows_the_address()
    {
        await using var receiver = await new Receiver().StartAsync();
        receiver.Answer = (post, response) =>
        {
            var then = new DateTimeOffset(2001, 1, 1, 0, 0, 0, TimeSpan.Zero);
            (response.Headers.Location, response.Headers.SetCookie, response.Headers.Date) = ("/elsewhere", "session=1", $"{then:R}");
            response.Headers.RetryAfter = post.Subject switch { "429" => "120", "503" => $"{then.AddHours(1):R}", _ => "soon" };
            return Task.FromResult(int.Parse(post.Subject, null));
        };
        await using var rig = await new Rig
        {
            Machines = l => l.AddMachine<Oven>("oven").WithWebhook(webhook => webhook.Url = $"{receiver.Url}/hush?hush", options => options.BreakAfter = 0),
        }.StartAsync();

        foreach (var status in (int[])[400, 413, 422, 302, 307, 401, 403, 404, 410, 429, 500, 503])
        {
            await rig[$"{status}"].SendAsync(new Say("hello"));
            await Wait.UntilAsync(async () => (await rig[$"{status}"].ReadAsync()).PendingCommands[0].Error is not null);
            var command = (await rig[$"{status}"].ReadAsync()).PendingCommands[0];
            Assert.Equal(status is 400 or 413 or 422 ? CommandStatus.Parked : CommandStatus.Pending, command.Status);
            Assert.StartsWith($"{receiver.Url} answered {status}", command.Error);
        }

        async Task<double> WaitOf(string id) => TimeSpan.FromTicks((await rig.RecordAsync(id)).Outbox.Items[0].NotBefore - rig.Clock.GetUtcNow().UtcTicks).TotalSeconds;
        Assert.Equal(120, await WaitOf("429"));
        Assert.Equal(3_600, await WaitOf("503"));
        Assert.InRange(await WaitOf("500"), 0.1, 1);
        Assert.All(receiver.Posts, post =>
        {
            Assert.Equal("/hush?hush", post.Target);
            Assert.False(post.Headers.ContainsKey("cookie"));
            Assert.False(post.Headers.ContainsKey("webhook-signature"));
        });
        Assert.DoesNotContain(rig.Warnings, line => line.Contains("hush"));
    }
}
