using System.Collections.Concurrent;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;
using Microsoft.OpenApi;

namespace Lifecycle.Web.Routes;

/// <summary>The route that draws a machine.</summary>
internal static class DiagramRoutes
{
    private const int MaxKept = 256;

    private static readonly QueryParameter[] Parameters =
    [
        new("chartVersion", "The version to draw. The current one by default.", JsonSchemaType.Integer),
        new("subject", "For a C# machine, a lifecycle whose latest entries are to join the sample."),
    ];

    public static void Map(Router routes)
    {
        ConcurrentDictionary<DiagramKey, MachineDiagram> kept = [];
        routes.Map("GET", "/{machine}/diagram", ApiScope.Read, "diagram", call => DrawAsync(call, kept))
            .WithSummary("The machine as SVG, with each state named in data-state. "
                + "A C# machine is drawn from the transitions in a sample of its journals.")
            .WithMetadata(Parameters)
            .Produces<DiagramBody>();
    }

    private static async Task DrawAsync(Call call, ConcurrentDictionary<DiagramKey, MachineDiagram> kept)
    {
        var machine = await call.Fleet.DescribeAsync(call.Ended);
        var version = call.Number("chartVersion") ?? machine.Version;
        if (!machine.Versions.Any(known => known == version))
        {
            throw Problems.Invalid($"The machine {Text.Quote(machine.Name)} has no version {version}.");
        }

        if (kept.Count > MaxKept)
        {
            kept.Clear();
        }

        var wanted = new DiagramKey(machine.Name, (int)version);
        var diagram = kept.GetOrAdd(wanted, key => new MachineDiagram(call.Fleet, key.Version));
        var picture = await diagram.DrawAsync(machine, call.Query("subject"), call.Ended);
        await call.AnswerAsync(picture);
    }

    private readonly record struct DiagramKey(string Machine, int Version);
}
