using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

public class RetryAfterTests
{
    // 1,767,225,600 seconds since 1970.
    private const string ReceiversNow = "Thu, 01 Jan 2026 00:00:00 GMT";

    [Fact]
    public async Task However_many_lifecycles_are_told_to_wait_the_next_one_is_delivered_at_once()
    {
        await using var receiver = await new Receiver().StartAsync();
        receiver.Answer = (post, response) =>
        {
            response.Headers.RetryAfter = "3600";
            return Task.FromResult(post.Subject == "healthy" ? 204 : 429);
        };
        await using var rig = await StartAsync(receiver, breakAfter: 10);
        for (var id = 0; id < 30; id++)
        {
            await FailOnceAsync(rig, $"{id}");
        }

        await rig["healthy"].SendAsync(new Say("hello"));

        // The rig's clock stands still, so no wait of any length would end.
        await rig.DrainedAsync("healthy");
        Assert.Equal(31, receiver.Posts.Length);
    }

    [Fact]
    public async Task One_that_is_told_to_wait_once_is_not_held_by_others_that_are_told_so_every_time()
    {
        await using var receiver = await new Receiver().StartAsync();
        receiver.Answer = (post, response) =>
        {
            response.Headers.RetryAfter = "1";
            return Task.FromResult(429);
        };
        await using var rig = await StartAsync(receiver, breakAfter: 10);
        for (var id = 0; id < 30; id++)
        {
            await FailOnceAsync(rig, $"{id}");
        }

        await rig.AdvancingUntilAsync(async () =>
            (await rig.Client.Connectors.ListAsync())[0] is { Health: ConnectorHealth.Broken, Waiting: > 20 });
        await FailOnceAsync(rig, "healthy");
        var retryAt = (await rig.RecordAsync("healthy")).Outbox.Items[0].NotBefore;

        // The clock stops there, so the breaker lets no more than one probe through.
        rig.Clock.Advance(TimeSpan.FromTicks(retryAt - rig.Clock.GetUtcNow().UtcTicks) + TimeSpan.FromMilliseconds(2));
        await Wait.UntilAsync(() => receiver.Posts.Count(post => post.Subject == "healthy") == 2);
    }

    [Fact]
    public async Task A_wait_is_read_in_any_form_and_is_at_most_an_hour()
    {
        (string Header, int Seconds)[] cases =
        [
            ("120", 120),
            ("90.4", 90),
            ("Thu, 01 Jan 2026 00:05:00 GMT", 300),
            ("1767225660", 60),
            ("1767225645000", 45),
            ("86400", 3_600),
            ("999999999", 3_600),
            ("99999999999999999999999999", 3_600),
            ("Fri, 31 Dec 9999 23:59:59 GMT", 3_600),
            ("1767225000", 0),
            ("Wed, 31 Dec 2025 00:00:00 GMT", 0),
            ("-5", 0),
            ("NaN", 0),
            ("soon", 0),
        ];
        await using var receiver = await new Receiver().StartAsync();
        receiver.Answer = (post, response) =>
        {
            response.Headers.Date = ReceiversNow;
            response.Headers.RetryAfter = post.Subject;
            return Task.FromResult(429);
        };
        await using var rig = await StartAsync(receiver, breakAfter: 0);

        List<(string, int)> waits = [];
        foreach (var (header, _) in cases)
        {
            await FailOnceAsync(rig, header);
            var next = (await rig.RecordAsync(header)).Outbox.Items[0].NotBefore;
            waits.Add((header, (int)TimeSpan.FromTicks(next - rig.Clock.GetUtcNow().UtcTicks).TotalSeconds));
        }

        Assert.Equal(cases, waits);
    }

    private static Task<Rig> StartAsync(Receiver receiver, int breakAfter) => new Rig
    {
        Machines = lifecycles => lifecycles
            .AddMachine<Oven>("oven")
            .WithWebhook(webhook => webhook.Url = receiver.Url, options => options.BreakAfter = breakAfter),
    }.StartAsync();

    private static async Task FailOnceAsync(Rig rig, string id)
    {
        await rig[id].SendAsync(new Say("hello"));
        await Wait.UntilAsync(async () => (await rig[id].ReadAsync()).PendingCommands[0].Error is not null);
    }
}
