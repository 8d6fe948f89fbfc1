using Lifecycle.Interfaces.Journals;
using Lifecycle.Web.Bodies;
using Lifecycle.Web.Security;
using Microsoft.Extensions.DependencyInjection;

namespace Lifecycle.Web.Routes;

/// <summary>The route that tells callers what they may do.</summary>
internal static class AccessRoutes
{
    public static void Map(Router routes)
    {
        // Any one scope will do, so the handler asks the gate itself.
        // The metadata only tells the OpenAPI document that a key is needed.
        routes.Map("GET", "/access", scope: null, "access", AnswerAsync)
            .WithMetadata(ApiScope.Read)
            .WithSummary("The scopes whose routes the caller may use: read, send and admin. Any valid key may ask.")
            .Produces<AccessBody>()
            .MayRefuse(400)
            .MayRefuse(401);
    }

    private static async Task AnswerAsync(Call call)
    {
        var gate = call.Http.RequestServices.GetRequiredService<Gate>();
        var scopes = await gate.ScopesAsync(call.Http);
        await call.AnswerAsync(new AccessBody(scopes.ConvertAll(JournalJson.Word)));
    }
}
