using System.Text;
using System.Text.Json;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

public class StandardWebhooksTests
{
    private static string Secret(char filler) => $"whsec_{Convert.ToBase64String(Encoding.ASCII.GetBytes(new string(filler, 32)))}";

    [Fact]
    public async Task The_standardwebhooks_package_verifies_both_signatures_of_a_valid_cloud_event()
    {
        var (node, script) = (Places.Program("node"), Places.NodeScript("verify-webhook.js"));
        await using var receiver = await new Receiver().StartAsync();
        await using var rig = await new Rig
        {
            Machines = l => l.AddMachine<Oven>("big oven").AddWebhook(webhook =>
            {
                (webhook.Url, webhook.Secret, webhook.PreviousSecret) = (receiver.Url.Replace("//", "//us%40er:pw@") + "/in?key=1", Secret('a'), Secret('b'));
                webhook.Headers["X-Tenant"] = "north";
            }),
        }.StartAsync();

        await rig.Client.Get<Oven>("big oven", "炉 \"1\"").SendAsync(new Say("Grün😀"));

        await Wait.UntilAsync(() => receiver.Posts.Length > 0);
        var post = receiver.Posts[0];
        Assert.Equal("/in?key=1", post.Target);
        Assert.Equal("炉 \"1\"", post.Subject);
        Assert.Equal(post.Id, post.Headers["webhook-id"]);
        Assert.Equal("north", post.Headers["x-tenant"]);
        Assert.Equal($"Basic {Convert.ToBase64String("us@er:pw"u8)}", post.Headers["authorization"]);
        using var verifier = new Child(node, [script, Secret('a'), Secret('b'), Secret('c')], input: JsonSerializer.SerializeToUtf8Bytes(new { headers = post.Headers, body = post.Body }));
        Assert.Equal(["Speak", "Speak", "rejected"], (await verifier.ExitAsync()).Lines);
    }
}
