using System.Globalization;
using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Tests.Simulation;

/// <summary>
/// A model of the forwarding connector. The ovens stand in a ring, and each has the next one say what it said,
/// with one hop less to go.
/// </summary>
internal sealed class Relay(World world, Setup setup, SimClient client, SimClock clock)
{
    private const string Prefix = "hop";

    public static string Word(int hops) => $"{Prefix}{hops}";

    /// <summary>Returns whether the command is done with.</summary>
    public async Task<bool> ForwardAsync(string key, DeliveryCall call, PendingCommand command)
    {
        var word = command.Data.As<OvenCommand.Speak>().Word;
        var hops = word.StartsWith(Prefix, StringComparison.Ordinal)
            ? int.Parse(word[Prefix.Length..], CultureInfo.InvariantCulture)
            : 0;
        if (hops == 0 || setup.Keys.Length == 1)
        {
            return true;
        }

        var next = setup.Keys[(Array.IndexOf(setup.Keys, key) + 1) % setup.Keys.Length];
        var e = Workload.Event(next, new OvenEvent.Say(Word(hops - 1))) with
        {
            Id = $"{command.Id}.1",
            IsIdMade = true,
            Source = command.Connector,
        };
        var forward = new SendCall([e], call.DoubtAbout(command, clock.Now)) { IsForwarded = true };
        var refusal = (await client.SendAsync(next, forward))[0].Refusal;
        world.Require(refusal?.Code != RefusalCodes.OutboxFull, 9, next, "a forwarded event found no room.");
        world.Seen.Add(Fault.Forwarded);
        return refusal is null;
    }
}
