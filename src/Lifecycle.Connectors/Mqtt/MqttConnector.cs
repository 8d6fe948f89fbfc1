using Lifecycle.Grains.Connectors.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Lifecycle.Connectors.Mqtt;

/// <summary>MQTT both ways. The two have connections of their own, since every silo publishes and only one reads.</summary>
internal sealed class MqttConnector(MqttPublisher? publisher, MqttSource source) : IConnector, ISource, IAsyncDisposable
{
    private const int MaxClientId = 100;

    public static ConnectorDefinition Define(MqttOptions options, Setup setup)
    {
        var broker = new MqttBroker(options, setup);
        var commands = options.CommandTopic is null ? null
            : new TopicTemplate(options.CommandTopic, [TopicTemplate.Machine, TopicTemplate.Subject, TopicTemplate.Command], rule => setup.Invalid(nameof(options.CommandTopic), rule));
        var events = EventTopics(options, commands, setup);
        var clientId = options.ClientId ?? (events.Length == 0 ? "lifecycle" : "");
        if (clientId.Length is 0 or > MaxClientId || clientId.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            throw setup.Invalid(nameof(options.ClientId), $"must be 1 to {MaxClientId} ASCII characters with no space, which no other client of the broker uses.");
        }

        return setup.Define(Create) with { TakesCommands = commands is not null, RunsSource = events.Length > 0, Fingerprint = broker.Fingerprint };

        MqttConnector Create(IServiceProvider services) => new(
            commands is null ? null : new(broker, clientId, commands),
            new(broker, clientId, new(events, setup.Machines(services), services.GetRequiredService<IOptions<LifecycleOptions>>().Value.Limits),
                new(services.GetRequiredService<ConnectorContext>(), services.GetRequiredService<ILogger<MqttConnector>>())));
    }

    public Task HandleAsync(Delivery delivery, CancellationToken cancellationToken) =>
        publisher?.PublishAsync(delivery, cancellationToken) ?? throw new RetryLaterException(TimeSpan.Zero, "The connector has no CommandTopic any more.");

    public Task RunAsync(EventSink events, CancellationToken cancellationToken) => source.RunAsync(events, cancellationToken);

    public ValueTask DisposeAsync() => publisher?.DisposeAsync() ?? default;

    private static TopicTemplate[] EventTopics(MqttOptions options, TopicTemplate? commands, Setup setup)
    {
        TopicTemplate[] topics = [.. options.EventTopics.Select(text => new TopicTemplate(text, [TopicTemplate.Machine, TopicTemplate.Subject, TopicTemplate.Type], Invalid))];
        var rule = topics.Length == 0 && commands is null ? "or a CommandTopic must be given."
            : topics.Any(topic => topic.Has(TopicTemplate.Type) && !topic.Has(TopicTemplate.Subject)) ? "must have a {subject} wherever they have a {type}."
            : topics.Any(topic => !topic.Has(TopicTemplate.Machine)) && !setup.IsForOneMachine ? "must each have a {machine}, unless the connector is for exactly one machine."
            : topics.Any(topic => topics.Count(topic.Overlaps) > 1) ? "must not overlap, or one message would be two events."
            : commands is not null && topics.Any(commands.Overlaps) ? "must not overlap the CommandTopic, or commands would come back as events."
            : null;
        return rule is null ? topics : throw Invalid(rule);

        Exception Invalid(string broken) => setup.Invalid(nameof(options.EventTopics), broken);
    }
}
