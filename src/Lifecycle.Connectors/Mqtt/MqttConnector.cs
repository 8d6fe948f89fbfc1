using Lifecycle.Grains.Connectors.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Lifecycle.Connectors.Mqtt;

/// <summary>
/// MQTT both ways. The two have connections of their own, since every silo publishes and only one reads.
/// </summary>
internal sealed class MqttConnector(MqttPublisher? publisher, MqttSource source) : IConnector, ISource, IAsyncDisposable
{
    private const int MaxClientId = 100;

    private static readonly string[] CommandPlaceholders =
        [TopicTemplate.Machine, TopicTemplate.Subject, TopicTemplate.Command];

    private static readonly string[] EventPlaceholders =
        [TopicTemplate.Machine, TopicTemplate.Subject, TopicTemplate.Type];

    public static ConnectorDefinition Define(MqttOptions options, Setup setup)
    {
        var broker = new MqttBroker(options, setup);
        var commands = ReadCommandTopic(options, setup);
        var events = ReadEventTopics(options, commands, setup);
        var clientId = ReadClientId(options, keepsSession: events.Length > 0, setup);
        return setup.Define(Create) with
        {
            TakesCommands = commands is not null,
            RunsSource = events.Length > 0,
            Fingerprint = broker.Fingerprint,
        };

        MqttConnector Create(IServiceProvider services)
        {
            var publisher = commands is null ? null : new MqttPublisher(broker, clientId, commands);
            var machines = setup.Machines(services);
            var limits = services.GetRequiredService<IOptions<LifecycleOptions>>().Value.Limits;
            var reader = new MqttEventReader(events, machines, limits);
            var status = new MqttStatus(
                services.GetRequiredService<ConnectorContext>(),
                services.GetRequiredService<ILogger<MqttConnector>>());
            return new(publisher, new MqttSource(broker, clientId, reader, status));
        }
    }

    public Task HandleAsync(Delivery delivery, CancellationToken cancellationToken)
    {
        if (publisher is null)
        {
            throw new RetryLaterException(TimeSpan.Zero, "The connector has no CommandTopic any more.");
        }

        return publisher.PublishAsync(delivery, cancellationToken);
    }

    public Task RunAsync(EventSink events, CancellationToken cancellationToken) =>
        source.RunAsync(events, cancellationToken);

    public ValueTask DisposeAsync() => publisher?.DisposeAsync() ?? ValueTask.CompletedTask;

    private static TopicTemplate? ReadCommandTopic(MqttOptions options, Setup setup)
    {
        if (options.CommandTopic is not { } text)
        {
            return null;
        }

        return new(text, CommandPlaceholders, rule => setup.Invalid(nameof(options.CommandTopic), rule));
    }

    private static TopicTemplate[] ReadEventTopics(MqttOptions options, TopicTemplate? commands, Setup setup)
    {
        var topics = options.EventTopics.Select(text => new TopicTemplate(text, EventPlaceholders, Invalid)).ToArray();
        if (topics.Length == 0 && commands is null)
        {
            throw Invalid("or a CommandTopic must be given.");
        }

        if (topics.Any(topic => topic.Has(TopicTemplate.Type) && !topic.Has(TopicTemplate.Subject)))
        {
            throw Invalid("must have a {subject} wherever they have a {type}.");
        }

        if (topics.Any(topic => !topic.Has(TopicTemplate.Machine)) && !setup.IsForOneMachine)
        {
            throw Invalid("must each have a {machine}, unless the connector is for exactly one machine.");
        }

        // Each topic overlaps itself.
        if (topics.Any(topic => topics.Count(topic.Overlaps) > 1))
        {
            throw Invalid("must not overlap, or one message would be two events.");
        }

        if (commands is not null && topics.Any(commands.Overlaps))
        {
            throw Invalid("must not overlap the CommandTopic, or commands would come back as events.");
        }

        return topics;

        Exception Invalid(string rule) => setup.Invalid(nameof(options.EventTopics), rule);
    }

    /// <summary>The id names the session that keeps events, so it has a default only where there is none.</summary>
    private static string ReadClientId(MqttOptions options, bool keepsSession, Setup setup)
    {
        var byDefault = keepsSession ? "" : "lifecycle";
        var clientId = options.ClientId ?? byDefault;
        if (clientId.Length is 0 or > MaxClientId || clientId.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            throw setup.Invalid(
                nameof(options.ClientId),
                $"must be 1 to {MaxClientId} ASCII characters with no space, "
                + "which no other client of the broker uses.");
        }

        return clientId;
    }
}
