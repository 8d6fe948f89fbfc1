namespace Lifecycle.Interfaces.Grains;

/// <summary>
/// Goes over all of one machine's lifecycles, to migrate them and trim their journals. Its key is the machine's name.
/// </summary>
[Alias("lifecycle.sweep")]
internal interface ISweepGrain : IGrainWithStringKey
{
    /// <summary>Starts or goes on with a sweep, if one is due.</summary>
    [Alias("tend")]
    Task Tend();
}
