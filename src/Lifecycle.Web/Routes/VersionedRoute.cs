namespace Lifecycle.Web.Routes;

/// <summary>Marks the routes under <c>/v1</c>, which the host maps and guards as one group.</summary>
internal sealed class VersionedRoute;
