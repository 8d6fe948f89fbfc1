using Lifecycle.Interfaces.Journals;
using Lifecycle.Web.Bodies;
using Lifecycle.Web.Security;
using Microsoft.Extensions.DependencyInjection;

namespace Lifecycle.Web.Routes;

/// <summary>The route that tells callers what they may do.</summary>
internal static class AccessRoutes
{
    // Any one scope will do, so the handler asks the gate itself. The metadata only tells the OpenAPI document that a key is needed.
    public static void Map(Router routes) => routes.Map("GET", "/access", null, "access", AnswerAsync).WithMetadata(ApiScope.Read)
        .WithSummary("The scopes whose routes the caller may use: read, send and admin. Any valid key may ask.").Produces<AccessBody>().Produces<ProblemBody>(401, Problems.ContentType);

    private static async Task AnswerAsync(Call call) =>
        await call.AnswerAsync(new AccessBody((await call.Http.RequestServices.GetRequiredService<Gate>().ScopesAsync(call.Http)).ConvertAll(JournalJson.Word)));
}
