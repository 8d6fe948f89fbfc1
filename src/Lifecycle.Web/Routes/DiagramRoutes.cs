using System.Collections.Concurrent;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;
using Microsoft.OpenApi;

namespace Lifecycle.Web.Routes;

/// <summary>The route that draws a machine.</summary>
internal static class DiagramRoutes
{
    private const int MaxKept = 256;

    public static void Map(Router routes)
    {
        ConcurrentDictionary<(string, int), MachineDiagram> kept = [];
        routes.Map("GET", "/{machine}/diagram", ApiScope.Read, "diagram", call => DrawAsync(call, kept))
            .WithSummary("The machine as SVG, with each state named in data-state. A C# machine is drawn from the transitions in a sample of its journals.")
            .WithMetadata(
                new QueryParameter("chartVersion", "The version to draw. The current one by default.", JsonSchemaType.Integer),
                new QueryParameter("subject", "For a C# machine, a lifecycle whose latest entries are to join the sample."))
            .Produces<DiagramBody>();
    }

    private static async Task DrawAsync(Call call, ConcurrentDictionary<(string, int), MachineDiagram> kept)
    {
        var machine = await call.Fleet.DescribeAsync(call.Ended);
        var version = call.Number("chartVersion") ?? machine.Version;
        _ = machine.Versions.Any(known => known == version) ? 0 : throw Problems.Invalid($"The machine {Text.Quote(machine.Name)} has no version {version}.");
        if (kept.Count > MaxKept)
        {
            kept.Clear();
        }

        var diagram = kept.GetOrAdd((machine.Name, (int)version), key => new(call.Fleet, key.Item2));
        await call.AnswerAsync(await diagram.DrawAsync(machine, call.Query("subject"), call.Ended));
    }
}
