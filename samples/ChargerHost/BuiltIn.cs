using Lifecycle;
using Microsoft.Extensions.Configuration;

namespace ChargerHost;

/// <summary>The same machine with built-in connectors in place of a driver.</summary>
public static class BuiltIn
{
    public static void AddChargers(LifecyclesBuilder lifecycles, IConfiguration settings)
    {
        lifecycles
            .AddMachine<Charger>("charger")
            .WithWebhook(webhook => (webhook.Url, webhook.Secret) = (settings["Hook:Url"], settings["Hook:Secret"]))
            .WithMqtt(mqtt =>
            {
                (mqtt.Url, mqtt.ClientId) = (settings["Broker"], "chargers");
                mqtt.EventTopics.Add("chargers/{subject}/events/{type}");
                mqtt.CommandTopic = "chargers/{subject}/commands/{command}";
            })
            .AddCommandFile(file => file.Path = "commands.jsonl", options => options.Name = "audit");
    }
}
