using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using CsCheck;
using Lifecycle.Connectors.Mqtt;

namespace Lifecycle.Tests;

public class MqttTests
{
    private static readonly string[] Parts = ["/", "+", "#", "$", "%", "%2F", "2F", "a", " ", "é", "😀", "\uFFFF", "{type}"];

    [Fact]
    public void Any_id_is_one_level_of_a_topic_and_comes_back_as_it_was() =>
        Gen.Int[0, Parts.Length - 1].Array[1, 8].Select(picks => string.Concat(picks.Select(pick => Parts[pick]))).Sample(id =>
            TopicLevel.Encode(id) is var level && !level.AsSpan().ContainsAny("/+#$\uFFFF") && TopicLevel.Decode(level) == id);

    [Fact]
    public async Task Bad_and_retained_messages_are_no_events_odd_ids_keep_to_their_level_and_a_command_waits_for_the_broker()
    {
        using var broker = await new Mosquitto { MoreSettings = "max_packet_size 2000\n" }.StartAsync();
        await broker.PublishAsync("in/stale/Stir", "{}", "-r");
        await using var rig = await StartAsync(mqtt => mqtt.Url = broker.Url);
        await ConnectedAsync(rig);
        using var device = await broker.SubscribeAsync("out/+/+/+", 1);

        await broker.PublishAsync("in/x/Say", """{"words":""");
        await broker.PublishAsync("in/%78/Stir", "");
        await broker.PublishAsync("in/../Stir", "");
        await broker.PublishAsync("in/x", """
            {"type":"Stir","id":"1"}
            {"type":"Stop","id":"1"}
            {"type":"Stir","subject":"y"}
            {"id":"2"}
            nonsense
            {"type":"Stir","id":"1"}
            {"type":"Note","sequence":"4","data":[1]}

            """);
        await broker.PublishAsync("in/x/Switch", "ON");
        await broker.PublishAsync("in/%24a%2F%2B%23%25 é/Say", """{"words":"hi"}""");

        Assert.StartsWith("out/oven/%24a%2F%2B%23%25 é/Speak {", Assert.Single((await device.ExitAsync()).Lines));
        await Wait.UntilAsync(async () => (await StatusAsync(rig)).Received == 5);
        Assert.NotNull(await rig.Ovens.ReadAsync("$a/+#% é"));
        Assert.Null(await rig.Ovens.ReadAsync("stale"));
        Assert.Equal(["Stir null", "Note [1]", "Switch \"ON\""], (await rig.JournalAsync("x")).Where(entry => entry.Cause == Cause.Event).Select(entry => $"{entry.Event.Type} {entry.Event.Data}"));
        Assert.Equal(7, (await StatusAsync(rig)).State.ToElement().GetProperty("dropped").GetInt32());
        Assert.Contains(rig.Warnings, line => line.Contains("dropped a message (1 so far) on \"in/x/Say\""));

        await rig["big"].SendAsync(new OvenEvent.Say(new('x', 3_000)));
        await Wait.UntilAsync(async () => (await rig["big"].ReadAsync()).PendingCommands is [{ Status: CommandStatus.Parked }]);

        await broker.StopAsync();
        await rig["later"].SendAsync(new OvenEvent.Say("hi"));
        await Wait.UntilAsync(async () => (await rig["later"].ReadAsync()).PendingCommands is [{ Attempts: 1, Status: CommandStatus.Pending }]);
        await broker.StartAsync();
        using var again = await broker.SubscribeAsync("out/oven/later/Speak", 1);
        await rig.AdvancingUntilAsync(() => again.HasExited);
        Assert.Single((await again.ExitAsync()).Lines);
    }

    [Fact]
    public async Task A_message_stays_with_the_broker_until_its_commit_while_other_lifecycles_go_on()
    {
        using var broker = await new Mosquitto().StartAsync();
        await using var rig = await StartAsync(mqtt => mqtt.Url = broker.Url);
        await ConnectedAsync(rig);
        rig.Storage.BeforeWrite = (_, key) => key == "oven:stuck" ? throw new IOException("The store is down.") : Task.CompletedTask;

        await broker.PublishAsync("in/stuck/Stir", "");
        await broker.PublishAsync("in/stuck/Stop", "");
        await broker.PublishAsync("in/free", """{"type":"Stir","id":"1"}""");
        await Wait.UntilAsync(async () => (await StatusAsync(rig)).Error?.Contains("waits for the lifecycle \"stuck\"") == true && await rig.Ovens.ReadAsync("free") is not null);
        await rig.Client.Connectors.KillAsync("mqtt");
        await rig.RestartAsync();
        await rig.Client.Connectors.StartAsync("mqtt");

        await Wait.UntilAsync(async () => (await StatusAsync(rig)).Received == 3);
        Assert.Equal(["Stir", "Stop"], (await rig.JournalAsync("stuck")).Where(entry => entry.Cause == Cause.Event).Select(entry => entry.Event.Type));
        Assert.Single(await rig.JournalAsync("free"), entry => entry.Cause == Cause.Event);
    }

    [Fact]
    public async Task Over_tls_the_broker_must_be_vouched_for_and_checks_our_certificate_and_password()
    {
        using var broker = new Mosquitto();
        var (port, passwords, pem, stranger) = (Child.FreePort(), broker.Folder.Write("passwords", ""), Certificate(broker.Folder, "own"), Certificate(broker.Folder, "stranger"));
        using (var tool = new Child(Places.Program("mosquitto_passwd"), ["-b", passwords, "silo", "hush-right"]))
        {
            (await tool.ExitAsync()).Succeeded();
        }

        broker.MoreSettings = $"password_file {passwords}\nlistener {port} 127.0.0.1\ncafile {pem}\ncertfile {pem}\nkeyfile {pem}\nrequire_certificate true\n";
        await broker.StartAsync();
        var (authority, password) = (stranger, "hush-right");
        await using var rig = await StartAsync(mqtt =>
            (mqtt.Url, mqtt.Username, mqtt.Password, mqtt.AuthorityFile, mqtt.CertificateFile) = ($"mqtts://127.0.0.1:{port}", "silo", password, authority, pem));
        Task FailsAsync(string words) => Wait.UntilAsync(async () => await StatusAsync(rig) is { Health: ConnectorHealth.Failing } status && status.Error.Contains(words));

        await FailsAsync("certificate");
        (authority, password) = (pem, "hush-wrong");
        await rig.Client.Connectors.ReloadAsync();
        await FailsAsync("NotAuthorized");
        password = "hush-right";
        await rig.Client.Connectors.ReloadAsync();
        await ConnectedAsync(rig);

        await broker.PublishAsync("in/a/Say", """{"words":"hi"}""");
        await Wait.UntilAsync(async () => await StatusAsync(rig) is { Received: 1, Delivered: 1 });
        Assert.DoesNotContain(rig.Warnings, line => line.Contains("hush"));
    }

    private static Task<Rig> StartAsync(Action<MqttOptions> configure) => new Rig
    {
        Machines = l => l.AddMachine<Oven>("oven").WithMqtt(mqtt =>
        {
            (mqtt.ClientId, mqtt.CommandTopic) = ("test", "out/{machine}/{subject}/{command}");
            mqtt.EventTopics.Add("in/{subject}/{type}");
            mqtt.EventTopics.Add("in/{subject}");
            configure(mqtt);
        }),
    }.StartAsync();

    private static async Task<ConnectorInstance> StatusAsync(Rig rig) => (await rig.Client.Connectors.ReadAsync("mqtt")).Instances[0];

    private static Task ConnectedAsync(Rig rig) => Wait.UntilAsync(async () => $"{(await StatusAsync(rig)).State}".Contains("\"connected\":true"));

    /// <summary>A file with a certificate for loopback that vouches for itself, and its key.</summary>
    private static string Certificate(TempFolder folder, string name)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var (request, names) = (new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256), new SubjectAlternativeNameBuilder());
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using var certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        return folder.Write($"{name}.pem", $"{certificate.ExportCertificatePem()}\n{key.ExportPkcs8PrivateKeyPem()}\n");
    }
}
